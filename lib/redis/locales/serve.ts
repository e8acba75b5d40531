/**
 * Runs this machine as a locale until it gets SIGTERM or SIGINT. The secret is read from the
 * environment variable `CLOISTER_SECRET`.
 *
 *     deno task serve REDIS_URL --group G [--threads N]
 *
 * @module
 */

import "../mod.ts";
import { describe } from "../../internal/arguments.ts";
import { exit, readCommandLine, readVariable, stopSignal } from "../../runtime/command.ts";
import { startServer } from "./server.ts";

const USAGE = "Usage: CLOISTER_SECRET=... deno task serve REDIS_URL --group G [--threads N]";

function log(line: string): void {
  console.log(`${new Date().toISOString()} ${line}`);
}

async function main(): Promise<void> {
  const { help, options: { group, threads }, operands } = readCommandLine(["group", "threads"]);
  if (help) return console.log(USAGE);
  if (operands.length !== 1) throw new TypeError("Give one REDIS_URL, such as redis://host:6379");
  if (group === undefined) throw new TypeError("Give the --group to serve");
  if (threads !== undefined && !/^[1-9]\d*$/.test(threads)) {
    throw new RangeError(
      `--threads must be a whole number from 1 up, received ${describe(threads)}`,
    );
  }
  const secret = readVariable("CLOISTER_SECRET");
  if (!secret) throw new TypeError("Set CLOISTER_SECRET to the secret of the group");
  const stop = stopSignal(), maxTaskPar = threads === undefined ? undefined : Number(threads);
  const server = await startServer(operands[0], { group, secret, maxTaskPar }, log);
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
