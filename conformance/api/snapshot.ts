/** The public API of every entry point, as lines. `deno task api` writes them to snapshot.txt. */

import config from "../../deno.json" with { type: "json" };
import { output } from "../install/commands.ts";
import { signatures } from "./signatures.ts";

export const SNAPSHOT = new URL("snapshot.txt", import.meta.url);

export async function publicApi(): Promise<string[]> {
  const lines = [];
  for (const [entryPoint, file] of Object.entries(config.exports)) {
    const documentation = JSON.parse(await output(["deno", "doc", "--json", file]));
    lines.push(...signatures(documentation).map((line) => `${entryPoint}  ${line}`));
  }
  return lines;
}

if (import.meta.main) await Deno.writeTextFile(SNAPSHOT, `${(await publicApi()).join("\n")}\n`);
