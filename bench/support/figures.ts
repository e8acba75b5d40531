/**
 * What has been measured, in bench/figures/: a line of JSON for each row. The page is made from
 * these alone, so some rows can be measured again while the rest stay.
 */

import { execFileSync } from "node:child_process";
import { cpus } from "node:os";

export interface Measured {
  id: string;
  /** The machine, the runtime, the commit and the number of runs. */
  setup: string;
}

const fileOf = (name: string) => new URL(`../figures/${name}.jsonl`, import.meta.url);

export function readFigures<T extends Measured>(name: string): T[] {
  return Deno.readTextFileSync(fileOf(name)).split("\n").filter(Boolean).map((line) =>
    JSON.parse(line)
  );
}

/** Puts `fresh` in the place of the stored figures that it outdates, or else at the end. */
export function saveFigures<T extends Measured>(
  name: string,
  fresh: T[],
  isOutdated: (id: string) => boolean = (id) => fresh.some((figure) => figure.id === id),
): void {
  const stored = readFigures<T>(name);
  const first = stored.findIndex(({ id }) => isOutdated(id));
  const figures = stored.filter(({ id }) => !isOutdated(id))
    .toSpliced(first < 0 ? stored.length : first, 0, ...fresh);
  Deno.writeTextFileSync(fileOf(name), figures.map((each) => `${JSON.stringify(each)}\n`).join(""));
}

export const counted = (count: number, noun: string) => `${count} ${noun}${count > 1 ? "s" : ""}`;

export function describeSetup(effort: string, runtime = `Deno ${Deno.version.deno}`): string {
  const memory = Math.round(Deno.systemMemoryInfo().total / 2 ** 30);
  const machine = `${cpus()[0].model}, ${navigator.hardwareConcurrency} cores, ${memory} GiB`;
  return [machine, `${runtime} on ${Deno.build.target}`, ...commit(), effort].join("; ");
}

function commit(): string[] {
  try {
    const options = { cwd: import.meta.dirname, encoding: "utf8", stdio: "pipe" } as const;
    return [`commit ${execFileSync("git", ["rev-parse", "--short", "HEAD"], options).trim()}`];
  } catch {
    return []; // A copy with no history.
  }
}

/** Gives each setup of some figures a letter, by which their rows refer to it. */
export class Setups {
  readonly #setups: string[];

  constructor(figures: Measured[]) {
    this.#setups = [...new Set(figures.map(({ setup }) => setup))];
  }

  letterOf({ setup }: Pick<Measured, "setup">): string {
    return String.fromCharCode(65 + this.#setups.indexOf(setup));
  }

  /** The captions of all of them, or of those that these figures have. */
  captions(figures?: Measured[]): string[] {
    return this.#setups.filter((setup) => figures?.some((each) => each.setup === setup) ?? true)
      .map((setup) => `${this.letterOf({ setup })}: ${setup}.`);
  }
}
