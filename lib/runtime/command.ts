// What a command that is run from a shell needs of its process.

import { builtin } from "./platform.ts";

export interface CommandLine {
  readonly help: boolean;
  readonly options: Readonly<Record<string, string | undefined>>;
  readonly operands: readonly string[];
}

/** Each of `names` is an option that takes a value. Any other is a `TypeError`. */
export function readCommandLine(names: readonly string[]): CommandLine {
  const named = Object.fromEntries(names.map((name) => [name, { type: "string" as const }]));
  const { values: { help, ...options }, positionals } = builtin("node:util").parseArgs({
    args: process.argv.slice(2),
    allowPositionals: true,
    options: { ...named, help: { type: "boolean", short: "h" } },
  });
  return { help: help === true, options: options as CommandLine["options"], operands: positionals };
}

export function readVariable(name: string): string | undefined {
  return process.env[name];
}

/** Also if a thread that could not be stopped would keep the process alive. */
export function exit(code: number): never {
  process.exit(code);
}

/** Waits for SIGTERM or SIGINT. A second signal ends the process as usual. */
export function stopSignal(): Promise<void> {
  const signals = ["SIGTERM", "SIGINT"], { promise, resolve } = Promise.withResolvers<void>();
  function stop(): void {
    for (const signal of signals) process.off(signal, stop);
    resolve();
  }
  for (const signal of signals) process.on(signal, stop);
  return promise;
}
