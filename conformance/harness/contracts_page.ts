/** The manual's page of contracts. `deno task contracts` writes it. */

import { contracts as published } from "../../spec/mod.ts";
import { type ContractInfo, titleOf } from "../../spec/tools/runner/contract.ts";
import { filesNamed, loadPlans } from "./catalog.ts";

export const PAGE = new URL("../../docs/reference/contracts.md", import.meta.url);

const SUBJECTS: Record<string, string> = {
  PAR: "Pipelines",
  FIL: "Files",
  LOC: "Locales and tasks",
  COL: "Any collection",
  OWN: "Ownership and element types",
  VAL: "Stored values",
  LST: "List",
  DEQ: "Deques",
  MAP: "SortedMap",
  HSH: "SharedMap and SharedSet",
  SRC: "Search",
  RED: "RedisDeque",
  MCH: "Machines",
  SCH: "Chosen schedules",
  LCK: "Locks",
  MEM: "Memory",
  FLT: "Faults",
  LIN: "The linearizability checker",
  EXP: "The explorer",
};

const CHAPEL_BUG = /\b(bug|known issue|warning)\b/;
/** A plain test's name that states a contract, such as `"[FLT-9] Nothing hangs."`. */
const TEST_NAME = /"\[([A-Z]{3}-\d+)\] ([^"\n]+)"/g;

const INTRODUCTION = `# Contracts

Each statement below is a test, which has the id in its name: \`deno test -A conformance --filter '[DEQ-3]'\`
runs one on every implementation. An id with several statements is checked in several parts.
[Testing](testing.md) says how to run the contracts on a collection of your own.

- _Needs_ and _unless_ name the features that decide whether a statement applies to an
  implementation. Some also depend on the element type or the runtime.
- **Chapel bug** marks a fault that Chapel documents, with its number or its module. Here the pattern
  that Chapel warns against works.
- † marks a test of Cloister alone, which is defined in [conformance/](../../conformance). The rest are
  exported from [spec/](../../spec).

\`deno task contracts\` writes this page from the tests.`;

/** Keeps a statement's own signs from being read as Markdown. */
const escaped = (text: string) => text.replace(/[\\*_<[\]]/g, "\\$&");

function itemOf(contract: ContractInfo, isInternal: boolean): string {
  const { statement, origin, needs = [], unless = [] } = contract;
  const conditions = Object.entries({ needs, unless }).filter(([, names]) => names.length > 0)
    .map(([kind, names]) => `${kind} ${names.join(", ")}`).join("; ");
  return [
    escaped(statement),
    conditions && `_(${conditions})_`,
    CHAPEL_BUG.test(origin) && `**Chapel bug:** ${origin.replace("Chapel bug", "number")}.`,
    isInternal && "†",
  ].filter(Boolean).join(" ");
}

async function formatted(markdown: string): Promise<string> {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["fmt", "--ext", "md", "-"],
    cwd: new URL("../..", import.meta.url),
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  await new Blob([markdown]).stream().pipeTo(child.stdin);
  const { success, stdout } = await child.output();
  if (!success) throw new Error("Cannot format the page of contracts");
  return new TextDecoder().decode(stdout);
}

/** Those that need a process or a server of their own are plain tests, known only by their names. */
function plainTests(): ContractInfo[] {
  return filesNamed(/_(test|cases)\.ts$/)
    .sort().flatMap((file) => [...Deno.readTextFileSync(new URL(file)).matchAll(TEST_NAME)])
    .map(([, id, statement]) => ({ id, statement, origin: "Cloister" }));
}

export async function contractsPage(): Promise<string> {
  const planned = (await loadPlans()).flatMap((plan): readonly ContractInfo[] => plan.contracts);
  const exported = new Set(published.map(titleOf));
  const byTitle = Map.groupBy([...published, ...planned, ...plainTests()], titleOf);
  const all = [...byTitle.values()].map(([first]) => first)
    .sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
  const families = Map.groupBy(all, ({ id }) => id.split("-")[0]);
  for (const family of families.keys()) {
    if (!(family in SUBJECTS)) throw new Error(`Add ${family} to SUBJECTS in ${import.meta.url}`);
  }

  const contents = Object.entries(SUBJECTS).map(([family, subject]) =>
    `| ${family} | [${subject}](#${subject.toLowerCase().replaceAll(" ", "-")}) |`
  );
  const sections = Object.entries(SUBJECTS).map(([family, subject]) => {
    const entries = [...Map.groupBy(families.get(family)!, ({ id }) => id)].map(([id, parts]) => {
      const items = parts.map((part) => itemOf(part, !exported.has(titleOf(part))));
      return `- **${id}**${items.length === 1 ? ` ${items[0]}` : ["", ...items].join("\n  - ")}`;
    });
    return `## ${subject}\n\n${entries.join("\n")}`;
  });
  const table = ["| Ids | Subject |", "| --- | --- |", ...contents].join("\n");
  return await formatted([INTRODUCTION, table, ...sections].join("\n\n"));
}

if (import.meta.main) await Deno.writeTextFile(PAGE, await contractsPage());
