/** Writes tables and charts into the manual's page on performance. */

export const PAGE = new URL("../../docs/reference/performance.md", import.meta.url);

export function countOption(name: string, text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new RangeError(`--${name} must be a whole number from 1 up, received "${text}"`);
}

/** A table with its captions below it. The first `keyColumns` cells of a row must tell it apart. */
export function table(
  head: string[],
  rows: string[][],
  captions: string[],
  keyColumns = 1,
): string {
  for (const [name, same] of Map.groupBy(rows, (cells) => cells.slice(0, keyColumns).join())) {
    if (same.length > 1) throw new Error(`Two rows are both called "${name}"`);
  }
  const lines = [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`);
  return [...lines, "", ...captions.map((caption) => `- ${caption}`)].join("\n");
}

/**
 * Replaces what stands between `<!-- name -->` and `<!-- /name -->`, for each section, and writes
 * each chart beside the page.
 */
export async function fillPage(
  sections: Record<string, string>,
  charts: Record<string, string>,
): Promise<void> {
  let page = await Deno.readTextFile(PAGE);
  for (const [name, content] of Object.entries(sections)) {
    const section = new RegExp(`<!-- ${name} -->[^]*<!-- /${name} -->`);
    if (!section.test(page)) throw new Error(`${PAGE} has no section "${name}"`);
    page = page.replace(section, () => `<!-- ${name} -->\n\n${content}\n\n<!-- /${name} -->`);
  }
  const files = { "performance.md": page, ...charts };
  for (const [name, text] of Object.entries(files)) {
    await Deno.writeTextFile(new URL(name, PAGE), text);
  }
  await new Deno.Command(Deno.execPath(), {
    args: ["fmt", "--quiet", ...Object.keys(files)],
    cwd: new URL(".", PAGE),
  }).spawn().status;
}
