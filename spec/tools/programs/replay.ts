// A contract's scenario, as a module that `explore` takes. This one's URL has it in its query.

import type { Scenario } from "../explorer/protocol.ts";
import type { ExploredModule } from "../explorer/worker/sandbox.ts";

const scenario: Scenario = JSON.parse(new URL(import.meta.url).searchParams.get("scenario")!);
const module: ExploredModule = await import(scenario.url);
for (const url of scenario.imports ?? []) await import(url);

export const setup = (): unknown => module.setup(scenario.argument);
export const threads: ExploredModule["threads"] = module.threads.slice(0, scenario.threads);
export const check: ExploredModule["check"] = module.check;
