/** Draws ratios as an SVG bar chart. It paints its own background, so any page can show it. */

import { formatRatio, type Spread } from "./results.ts";

const WIDTH = 950;
const TOP = 92;
const ROW_HEIGHT = 21;
const PLOT = { left: 560, right: 860 };

const STYLE = `
  text { font: 12px system-ui, "Segoe UI", Helvetica, Arial, sans-serif; fill: #1f2328 }
  .title { font-size: 16px; font-weight: 600 } .note { fill: #59636e }
  .page { fill: #ffffff } .stripe { fill: #f3f5f7 } .grid { stroke: #d1d9e0 } .mark { stroke: #1f2328 }
  .faster { fill: #2f7bd9 } .slower { fill: #c8500a } .rival { fill: #8250df }
  @media (prefers-color-scheme: dark) {
    text { fill: #e6edf3 } .note { fill: #9198a1 }
    .page { fill: #0d1117 } .stripe { fill: #171d26 } .grid { stroke: #3d444d } .mark { stroke: #e6edf3 }
    .faster { fill: #4493f8 } .slower { fill: #f0883e } .rival { fill: #ab7df8 }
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

function diamond(x: number, y: number): string {
  return `<path d="M${x} ${y - 6}l6 6l-6 6l-6 -6z" class="rival"/>`;
}

export interface Bar extends Spread {
  work: string;
  /** The letter of its caption. */
  setup: string;
  /** What the ratio is over, where that differs from row to row. */
  against?: string;
  /** The same ratio for the chart's rival. */
  rival?: number;
}

export interface Chart {
  title: string;
  bars: Bar[];
  captions: string[];
  /** A second contender, which some rows have. */
  rival?: string;
}

/** The scale is logarithmic and bars start at 1x, so half as fast is as long as twice as fast. */
export function chart({ title, bars, captions, rival }: Chart): string {
  const powers = bars.flatMap(({ least, most, rival }) => [least, most, rival ?? 1]).map(Math.log2);
  const [least, most] = [Math.floor(Math.min(0, ...powers)), Math.ceil(Math.max(1, ...powers))];
  const x = (ratio: number) =>
    Math.round(PLOT.left + (Math.log2(ratio) - least) / (most - least) * (PLOT.right - PLOT.left));
  const rowTop = (index: number) => TOP + index * ROW_HEIGHT;
  const bottom = rowTop(bars.length);
  const height = bottom + 16 + 17 * captions.length;

  const stripes = bars.flatMap((_, i) =>
    i % 2 ? [] : box(8, rowTop(i), WIDTH - 16, ROW_HEIGHT, "stripe")
  );
  const step = Math.ceil((most - least) / 8);
  const grid = Array.from({ length: most - least + 1 }, (_, i) => least + i)
    .filter((power) => power % step === 0)
    .flatMap((power) => {
      const at = x(2 ** power), label = power < 0 ? `1/${2 ** -power}` : `${2 ** power}x`;
      const line = upright(at, TOP, bottom, power === 0 ? "mark" : "grid");
      return [line, text(at, TOP - 7, label, "note", "middle")];
    });
  const rows = bars.flatMap(({ work, against, ratio, least, most, rival, setup }, i) => {
    const top = rowTop(i), middle = top + ROW_HEIGHT / 2, baseline = top + 15;
    const kind = ratio >= 1 ? "faster" : "slower";
    return [
      text(16, baseline, work.replaceAll("`", "")),
      against && text(PLOT.left - 14, baseline, against, "note", "end"),
      box(Math.min(x(1), x(ratio)), top + 5, Math.abs(x(ratio) - x(1)) || 1, 11, kind),
      `<path d="M${x(least)} ${middle}H${x(most)}" class="mark" stroke-width="2"/>`,
      rival && diamond(x(rival), middle),
      text(PLOT.right + 52, baseline, formatRatio(ratio), "", "end"),
      text(PLOT.right + 64, baseline, setup, "note"),
    ];
  });
  const legend = "Right of 1x Cloister is faster, and left of it slower. A line spans the runs.";

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${title}</title>`,
    `<style>${STYLE}\n</style>`,
    box(0, 0, WIDTH, height, "page"),
    text(16, 30, title, "title"),
    text(16, 52, legend, "note"),
    bars.some((bar) => bar.rival) && diamond(PLOT.left, 48) + text(PLOT.left + 12, 52, rival!),
    text(16, TOP - 7, "Work", "note"),
    bars.some((bar) => bar.against) && text(PLOT.left - 24, TOP - 7, "Against", "note", "end"),
    ...stripes,
    ...grid,
    ...rows,
    ...captions.map((caption, i) => text(16, bottom + 21 + 17 * i, caption, "note")),
    "</svg>\n",
  ].filter(Boolean).join("\n");
}
