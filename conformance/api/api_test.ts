import { assert, assertEquals } from "../../spec/deps.ts";
import { lacks, output, scratch } from "../install/commands.ts";
import { signatures } from "./signatures.ts";
import { publicApi, SNAPSHOT } from "./snapshot.ts";

const ignore = lacks("read", "write", "run");

Deno.test(
  "api: every export, member and signature of the snapshot still exists",
  { ignore },
  async () => {
    const promised = (await Deno.readTextFile(SNAPSHOT)).trim().split(/\r?\n/);
    const gone = [...new Set(promised).difference(new Set(await publicApi()))];
    assert(
      gone.length === 0,
      `These have changed or gone:\n${gone.join("\n")}\n` +
        "If no program can break by that, run `deno task api` and commit the snapshot.",
    );
  },
);

Deno.test(
  "api: the snapshot has a line for each overload and public member",
  { ignore },
  async () => {
    using project = scratch({
      "mod.ts": `
      export function parse(text: string): number;
      export function parse(bytes: Uint8Array, strict?: boolean): number;
      export function parse(_input: unknown): number { return 0; }
      export class Box<T = string> {
        #hidden = 0;
        static of<U>(...items: readonly U[]): Box<U> { return new Box(); }
        get size(): number { return this.#hidden; }
        take(options: { end?: "front" | "back" } = {}): [T] | undefined { return undefined; }
      }`,
    });
    const json = await output(["deno", "doc", "--json", "mod.ts"], { cwd: project.path });
    assertEquals(signatures(JSON.parse(json)), [
      "class Box<T = string>",
      "Box has static of<U>(...readonly U[]): Box<U>",
      "Box has get size(): number",
      'Box has take({ end?: "front" | "back" }?): [T] | undefined',
      "function parse(string): number",
      "function parse(Uint8Array, boolean?): number",
    ]);
  },
);
