/** Draws the ratios as an SVG bar chart. It paints its own background, so any page can show it. */

import { type Figure, formatRatio } from "./results.ts";

const WIDTH = 950;
const TOP = 92;
const ROW_HEIGHT = 21;
const PLOT = { left: 530, right: 870 };

const STYLE = `
  text { font: 12px system-ui, "Segoe UI", Helvetica, Arial, sans-serif; fill: #1f2328 }
  .title { font-size: 16px; font-weight: 600 } .note { fill: #59636e }
  .page { fill: #ffffff } .stripe { fill: #f3f5f7 } .grid { stroke: #d1d9e0 } .mark { stroke: #1f2328 }
  .faster { fill: #2f7bd9 } .slower { fill: #c8500a }
  @media (prefers-color-scheme: dark) {
    text { fill: #e6edf3 } .note { fill: #9198a1 }
    .page { fill: #0d1117 } .stripe { fill: #171d26 } .grid { stroke: #3d444d } .mark { stroke: #e6edf3 }
    .faster { fill: #4493f8 } .slower { fill: #f0883e }
  }`;

function text(x: number, y: number, content: string, kind = "", anchor = "start"): string {
  const escaped = content.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return `<text x="${x}" y="${y}" class="${kind}" text-anchor="${anchor}">${escaped}</text>`;
}

function box(x: number, y: number, width: number, height: number, kind: string): string {
  return `<rect x="${x}" y="${y}" width="${width}" height="${height}" class="${kind}"/>`;
}

function upright(x: number, top: number, bottom: number, kind: string, width = 1): string {
  return `<path d="M${x} ${top}V${bottom}" class="${kind}" stroke-width="${width}"/>`;
}

/** The scale is logarithmic and bars start at 1x, so half as fast is as long as twice as fast. */
export function chart(results: Figure[], machine: string): string {
  const powers = results.flatMap(({ least, most }) => [least, most]).map(Math.log2);
  const [least, most] = [Math.floor(Math.min(-1, ...powers)), Math.ceil(Math.max(1, ...powers))];
  const x = (ratio: number) =>
    Math.round(PLOT.left + (Math.log2(ratio) - least) / (most - least) * (PLOT.right - PLOT.left));
  const rowTop = (index: number) => TOP + index * ROW_HEIGHT;
  const bottom = rowTop(results.length);
  const height = bottom + 32;

  const stripes = results.flatMap((_, i) =>
    i % 2 ? [] : box(8, rowTop(i), WIDTH - 16, ROW_HEIGHT, "stripe")
  );
  const step = Math.ceil((most - least) / 8);
  const grid = Array.from({ length: most - least + 1 }, (_, i) => least + i)
    .filter((power) => power % step === 0)
    .flatMap((power) => [
      upright(x(2 ** power), TOP, bottom, power === 0 ? "mark" : "grid"),
      text(
        x(2 ** power),
        TOP - 7,
        power < 0 ? `1/${2 ** -power}` : `${2 ** power}x`,
        "note",
        "middle",
      ),
    ]);
  const rows = results.flatMap((result, i) => {
    const { work, peers, ratio } = result;
    const [top, baseline] = [rowTop(i), rowTop(i) + 15];
    const [from, to] = [x(result.least), x(result.most)];
    return [
      text(16, baseline, work),
      text(PLOT.left - 14, baseline, peers[0].name, "note", "end"),
      box(
        Math.min(x(1), x(ratio)),
        top + 5,
        Math.abs(x(ratio) - x(1)) || 1,
        11,
        ratio >= 1 ? "faster" : "slower",
      ),
      `<path d="M${from} ${top + 10.5}H${to}" class="mark" stroke-width="2"/>`,
      text(PLOT.right + 56, baseline, formatRatio(ratio), "", "end"),
    ];
  });
  const title = "Cloister's throughput over that of its fastest peer";

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${title}</title>`,
    `<style>${STYLE}\n</style>`,
    box(0, 0, WIDTH, height, "page"),
    text(16, 30, title, "title"),
    text(
      16,
      52,
      "Right of 1x Cloister is faster, and left of it slower. A line spans the runs.",
      "note",
    ),
    text(16, TOP - 7, "Work", "note"),
    text(PLOT.left - 24, TOP - 7, "Against", "note", "end"),
    ...stripes,
    ...grid,
    ...rows,
    text(16, bottom + 21, machine, "note"),
    "</svg>\n",
  ].join("\n");
}
