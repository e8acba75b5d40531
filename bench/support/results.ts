/** Runs `deno bench --json` and turns its report into one ratio a row. */

/** A row's outcome. Times are each contender's fastest run, in milliseconds. */
export interface Result {
  id: string;
  work: string;
  target: number;
  ours: number;
  /** Fastest first. */
  peers: { name: string; time: number }[];
  /** Our throughput over that of the fastest peer. */
  ratio: number;
}

/** The part of Deno's JSON report that is used here. */
export interface Report {
  benches: {
    group: string;
    name: string;
    baseline: boolean;
    results: { ok?: { min: number } }[];
  }[];
}

const GROUP_NAME = /^(.*) \[target ([\d.]+)x\]$/;

export function groupName(work: string, target: number): string {
  return `${work} [target ${target}x]`;
}

/** Runs this Deno in the project's root, and returns what it prints. */
export async function denoOutput(args: string[]): Promise<string> {
  const { success, stdout } = await new Deno.Command(Deno.execPath(), {
    args,
    cwd: new URL("../..", import.meta.url),
    stderr: "inherit",
  }).output();
  const text = new TextDecoder().decode(stdout);
  if (!success) {
    const failures = text.match(/"exceptionMessage": .*/g)?.join("\n") ?? text;
    throw new Error(`deno ${args.join(" ")} failed:\n${failures}`);
  }
  return text;
}

export async function denoJson<T>(args: string[]): Promise<T> {
  return JSON.parse(await denoOutput(args));
}

/** Runs the rows whose id starts with `prefix`, which begins with an area, in a new process. */
export function runRows(prefix: string): Promise<Report> {
  const file = `bench/${prefix.split("-")[0]}_bench.ts`;
  return denoJson(["bench", "-A", "--no-check", "--json", "--filter", prefix, file]);
}

export function resultsOf(report: Report): Result[] {
  const rows = Map.groupBy(report.benches, ({ name }) => name.split(" ")[0]);
  return [...rows].map(([id, benches]) => {
    const [, work, target] = GROUP_NAME.exec(benches[0].group) ?? [];
    if (!work) throw new Error(`The group of ${id} has no target: register it with row()`);
    const timings = benches.map(({ name, baseline, results: [{ ok }] }) => {
      if (!ok) throw new Error(`${name} failed`);
      return { name: name.slice(id.length + 1), baseline, time: ok.min / 1e6 };
    });
    const ours = timings.find(({ baseline }) => baseline)!.time;
    const peers = timings.filter(({ baseline }) => !baseline).sort((a, b) => a.time - b.time);
    return { id, work, target: Number(target), ours, peers, ratio: peers[0].time / ours };
  });
}

/** A ratio over several runs: the median, the least and the greatest. */
export interface Spread {
  ratio: number;
  least: number;
  most: number;
}

export function spreadOf(ratios: number[]): Spread {
  return { ratio: median(ratios), least: Math.min(...ratios), most: Math.max(...ratios) };
}

/** The lower of the two in the middle, if their number is even. */
export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];
}

export function isMet({ ratio, target }: Result): boolean {
  return ratio >= target;
}

/** Rounds down, so that a ratio just short of its target never prints as the target. */
export function formatRatio(ratio: number): string {
  const digits = ratio < 10 ? 2 : 1;
  return `${(Math.floor(ratio * 10 ** digits) / 10 ** digits).toFixed(digits)}x`;
}

/** The range is left out if the runs agree to the digits shown. */
export function formatSpread({ ratio, least, most }: Spread): string {
  const [from, to] = [least, most].map(formatRatio);
  return formatRatio(ratio) + (from === to ? "" : ` (${from.slice(0, -1)}-${to})`);
}

export function formatTime(milliseconds: number): string {
  return `${Number(milliseconds.toPrecision(3))} ms`;
}
