/**
 * Runs run.ts on Node 24, against the packed library. It needs npm, for the peers.
 *
 *     deno run -A bench/programs/on_node.ts [--json] [--samples N] [NAME...]
 */

import { cpSync } from "node:fs";
import { join } from "node:path";
import { output, ROOT } from "../../conformance/install/commands.ts";
import { projectWithPackage } from "../../conformance/install/npm_package.ts";
import { INSTALL_HINT, NODE_24 } from "../../conformance/runtimes/tools.ts";
import { PEERS } from "./peers.ts";

if (NODE_24.path === undefined) throw new Error(`${NODE_24.name} is missing: ${INSTALL_HINT}`);

using project = await projectWithPackage({ "bench/package.json": '{ "type": "module" }' });
for (const part of ["bench/programs", "bench/support/data.ts", "docs"]) {
  cpSync(join(ROOT, part), join(project.path, part), { recursive: true });
}
// Below the project, where npm does not look for the library in a registry.
const cwd = join(project.path, "bench");
const peers = Object.entries(PEERS).map((peer) => peer.join("@"));
await output(["npm", "install", "--no-audit", "--no-fund", ...peers], { cwd });
const node = new Deno.Command(NODE_24.path, { args: ["programs/run.ts", ...Deno.args], cwd });
Deno.exitCode = (await node.spawn().status).code;
