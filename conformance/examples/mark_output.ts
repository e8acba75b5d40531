/** Loaded before a block. It brackets the output of each `console.log` with the line of the call. */

const log = console.log;

console.log = (...values: unknown[]) => {
  const caller = new Error().stack!.split("\n")[2];
  log(`<<${/:(\d+):\d+\)?$/.exec(caller)?.[1]}`);
  log(...values);
  log(">>");
};
