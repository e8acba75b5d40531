// Turns contracts into Deno tests, and failures into messages that say how to replay them.

import { applies, type Contract, type ContractInfo, isConcurrent, titleOf } from "./contract.ts";
import type { Subject } from "./subject.ts";
import { type Result, runContract, type RunOptions, runsInWorker } from "./run.ts";

/** A race need not go the same way twice, so a replay tries its case this often. */
const CONCURRENT_REPLAYS = 50;
const LONGEST_CASE = 4_000;

export function testName(contract: ContractInfo, subject: Subject): string {
  return `${subject.name} ${titleOf(contract)}`;
}

/** Registers a test for each contract that applies to `subject`. */
export function testContracts<S extends Subject>(
  contracts: readonly Contract<S>[],
  subject: S,
  { ignore = false }: { ignore?: boolean } = {},
): void {
  const options = optionsFromArguments();
  const location = callerLocation();
  for (const contract of contracts.filter((each) => applies(each, subject))) {
    const name = testName(contract, subject);
    const concurrent = isConcurrent(contract);
    const attempts = concurrent && options.only !== undefined ? CONCURRENT_REPLAYS : 1;
    const fn = async (test: Deno.TestContext) => {
      for (let attempt = 0; attempt < attempts; attempt++) {
        const result = await runContract(contract, subject, options);
        if (result.reason !== undefined) {
          // A test that has begun cannot be ignored, but a step can.
          await test.step({ name: `Not applicable: ${result.reason}`, ignore: true, fn() {} });
          return;
        }
        if (result.status !== "fail") continue;
        const error = new Error(describeFailure(result, name, Deno.mainModule));
        if (location !== undefined) error.stack = `Error: ${name}\n    at ${location}`;
        throw error;
      }
    };
    Deno.test({
      name,
      ignore: ignore || (concurrent && !runsInWorker(subject)),
      fn: Object.assign(fn, { [Symbol.for("Deno.test.location")]: location }),
    });
  }
}

/** The `url:line:column` in the test's own file that led here, for failures to point at. */
function callerLocation(): string | undefined {
  const spec = new URL("../..", import.meta.url).href;
  const places = new Error().stack?.match(/\b(?:file|https?):\/\/\S+:\d+:\d+/g) ?? [];
  const outside = places.filter((place) => !place.startsWith(spec));
  return outside.find((place) => place.startsWith(`${Deno.mainModule}:`)) ?? outside[0];
}

/** Reads the suite's options, such as `--seed=N`, from after `deno test ... --`. */
export function optionsFromArguments(): RunOptions {
  function read(flag: string, wanted: string, valid: (n: number) => boolean): number | undefined {
    const text = Deno.args.findLast((arg) => arg.startsWith(`${flag}=`))?.slice(flag.length + 1);
    if (text === undefined) return undefined;
    if (text !== "" && valid(Number(text))) return Number(text);
    throw new RangeError(`Cannot run contracts: ${flag} must be ${wanted}, received "${text}"`);
  }
  const positive = (n: number) => n > 0 && n < Infinity;
  return {
    seed: read("--seed", "an integer", Number.isInteger),
    only: read("--case", "an integer of at least 0", (n) => Number.isInteger(n) && n >= 0),
    effort: read("--effort", "a positive number", positive),
    hangMs: read("--hang-ms", "a positive number", positive),
    shrinkMs: read("--shrink-ms", "a number of at least 0", (n) => n === 0 || positive(n)),
  };
}

/** `testFile` is the URL of the module that registers the test called `name`. */
export function describeFailure({ seed, failure }: Result, name: string, testFile: string): string {
  const { index, counterexample, error, hung } = failure!;
  const shown = counterexample.length > LONGEST_CASE
    ? `${counterexample.slice(0, LONGEST_CASE)}... (${counterexample.length} characters)`
    : counterexample;
  const file = testFile.startsWith("file:")
    ? decodeURIComponent(new URL(testFile).pathname)
    : testFile;
  const command = ["deno", "test", ...permissionFlags(), file, "--filter", name];
  return [
    `${name}\n`,
    `${hung ? "Case" : "Shrunk case"}: ${shown}\n`,
    `${error}\n`,
    `Replay: ${command.map(quote).join(" ")} -- --seed=${seed} --case=${index}\n`,
  ].join("\n");
}

function quote(word: string): string {
  return /^[\w./:=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** The permissions of this run, so that a replay has the same. */
function permissionFlags(): string[] {
  const names = ["read", "write", "net", "env", "run", "sys", "ffi", "import"] as const;
  const granted = names.filter((name) =>
    Deno.permissions.querySync({ name } as Deno.PermissionDescriptor).state === "granted"
  );
  if (granted.length === names.length) return ["-A"];
  const flags = granted.map((name) => name === "read" ? "-R" : `--allow-${name}`);
  // A grant for one host does not show above, and this module was evidently allowed to load.
  const { host } = new URL(import.meta.url);
  return host === "" || granted.includes("import") ? flags : [...flags, `--allow-import=${host}`];
}
