/** Writes figures into docs/reference/performance.md, between the comments that mark each section. */

import { parseArgs } from "node:util";

export const PAGE = new URL("../../docs/reference/performance.md", import.meta.url);

/** The command line of a script that publishes: `[--runs N] [NAME...]`. */
export function publishingArguments(): { runs: number; names: string[] } {
  const { values: { runs }, positionals: names } = parseArgs({
    args: Deno.args,
    allowPositionals: true,
    options: { runs: { type: "string", default: "1" } },
  });
  if (/^[1-9]\d*$/.test(runs)) return { runs: Number(runs), names };
  throw new RangeError(`--runs must be a whole number from 1 up, received "${runs}"`);
}

export function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join(
    "\n",
  );
}

export function describeMachine(): string {
  const { cpus } = process.getBuiltinModule("node:os");
  const memory = Math.round(Deno.systemMemoryInfo().total / 2 ** 30);
  return `${cpus()[0].model}, ${navigator.hardwareConcurrency} cores, ${memory} GiB; ` +
    `Deno ${Deno.version.deno} on ${Deno.build.target}`;
}

/** Says where and how the table above it was measured. */
export function caption(task: string): string {
  return `${describeMachine()}; \`${["deno task", task, ...Deno.args].join(" ")}\`.`;
}

/** Replaces what stands between `<!-- name -->` and `<!-- /name -->`, for each name. */
export async function fillPage(sections: Record<string, string>): Promise<void> {
  let page = await Deno.readTextFile(PAGE);
  for (const [name, content] of Object.entries(sections)) {
    const section = new RegExp(`<!-- ${name} -->[^]*<!-- /${name} -->`);
    if (!section.test(page)) {
      throw new Error(`docs/reference/performance.md has no section "${name}"`);
    }
    page = page.replace(section, () => `<!-- ${name} -->\n\n${content}\n\n<!-- /${name} -->`);
  }
  await Deno.writeTextFile(PAGE, page);
  await new Deno.Command(Deno.execPath(), {
    args: ["fmt", "--quiet", "performance.md", "performance.svg"],
    cwd: new URL(".", PAGE),
  }).spawn().status;
}
