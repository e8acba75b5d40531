/**
 * Runs this machine as a locale until it gets SIGTERM or SIGINT. It reads the group's secret from
 * the environment variable `CLOISTER_SECRET`, and the URL of Redis from `CLOISTER_REDIS_URL` unless
 * one is given. It removes both, so that tasks cannot read them.
 *
 *     deno task serve [REDIS_URL] --group G [--threads N]
 *
 * @module
 */

import "../mod.ts";
import { describe } from "../../internal/arguments.ts";
import { exit, readCommandLine, readVariable, stopSignal } from "../../runtime/command.ts";
import { isGranted } from "../../runtime/permissions.ts";
import { removeVariable } from "../../runtime/process_state.ts";
import { startServer } from "./server.ts";

const URL_VARIABLE = "CLOISTER_REDIS_URL";
const USAGE = "Usage: CLOISTER_SECRET=... CLOISTER_REDIS_URL=... " +
  "deno task serve [REDIS_URL] --group G [--threads N]";

function log(line: string): void {
  console.log(`${new Date().toISOString()} ${line}`);
}

function warn(line: string): void {
  console.warn(`${new Date().toISOString()} Warning: ${line}`);
}

function takeVariable(name: string): string | undefined {
  const value = readVariable(name);
  removeVariable(name);
  return value;
}

async function main(): Promise<void> {
  const { help, options: { group, threads }, operands } = readCommandLine(["group", "threads"]);
  if (help) return console.log(USAGE);
  const secret = takeVariable("CLOISTER_SECRET");
  // A command with a URL need not be allowed to read the variable, and then no task can either.
  const takesUrl = operands.length === 0 || isGranted({ name: "env", variable: URL_VARIABLE });
  const variable = takesUrl ? takeVariable(URL_VARIABLE) : undefined;
  const url = operands[0] ?? variable;
  if (!url || operands.length > 1) {
    throw new TypeError("Set CLOISTER_REDIS_URL, or give one REDIS_URL, such as redis://host:6379");
  }
  if (group === undefined) throw new TypeError("Give the --group to serve");
  if (threads !== undefined && !/^[1-9]\d*$/.test(threads)) {
    throw new RangeError(
      `--threads must be a whole number from 1 up, received ${describe(threads)}`,
    );
  }
  if (!secret) throw new TypeError("Set CLOISTER_SECRET to the secret of the group");
  if (operands.length > 0 && URL.parse(url)?.password) {
    warn(
      "A password on the command line can be read by tasks, in the list of processes and in " +
        "logs; put the URL in CLOISTER_REDIS_URL",
    );
  }
  const stop = stopSignal(), maxTaskPar = threads === undefined ? undefined : Number(threads);
  const host = { log: { info: log, warn }, ownsProcess: true };
  const server = await startServer(url, { group, secret, maxTaskPar }, host);
  log(`Serving the group ${describe(group)}`);
  await stop;
  await server.close();
  log("Stopped");
}

if (import.meta.main) {
  main().then(() => exit(0), (error) => {
    const isMisuse = error instanceof TypeError || error instanceof RangeError;
    console.error(isMisuse ? `${error.message}\n${USAGE}` : error.message);
    exit(isMisuse ? 2 : 1);
  });
}
