// The shape of lib/: imports point one way, and each low-level power belongs to one folder.

import { dirname, join } from "node:path/posix";
import { assertEquals } from "../../spec/deps.ts";
import { lacks, ROOT } from "../install/commands.ts";

/** From the bottom up. A file may import from its own part, and from the layers below. */
const LAYERS = [
  ["runtime", "internal", "errors.ts"],
  ["sync", "codec"],
  ["memory", "leases"],
  ["collection.ts", "comparator.ts", "range.ts"],
  ["list", "dist_deque", "sorted_map", "hashed"],
  ["search", "files"],
  ["locale"],
  ["parallel"],
  ["task_scope.ts", "mod.ts"],
  ["redis"],
];

/** What only one folder's code may name. */
const POWERS = {
  sync: /\bAtomics\b/,
  runtime:
    /\b(Deno|Bun|process|navigator)\??\.|\bsetImmediate\b|\bnew (Worker|Function)\b|\beval\(/,
};

function sourcesIn(folder: string): string[] {
  return [...Deno.readDirSync(`${ROOT}/${folder}`)].flatMap(({ name, isDirectory }) =>
    isDirectory ? sourcesIn(`${folder}/${name}`) : name.endsWith(".ts") ? [`${folder}/${name}`] : []
  );
}

const COMMENT_OR_STRING = /\/\*[^]*?\*\/|\/\/.*|("(?:\\.|[^"\\\n])*")/g;

function withoutComments(file: string): string {
  return Deno.readTextFileSync(`${ROOT}/${file}`).replace(COMMENT_OR_STRING, "$1");
}

/** Static, dynamic and type imports alike. */
function importsOf(file: string): string[] {
  return [...withoutComments(file).matchAll(/\b(?:from |import[ (])"(\.[^"]+)"/g)]
    .map(([, specifier]) => join(dirname(file), specifier));
}

const partOf = (file: string) => file.replace(/^lib\//, "").split("/")[0];
const layerOf = (file: string) => LAYERS.findIndex((parts) => parts.includes(partOf(file)));

/** Registers a test that `faultsOf` finds nothing in any file of the library. */
function everyFile(name: string, faultsOf: (file: string) => string[]): void {
  Deno.test(`layers: ${name}`, { ignore: lacks("read") }, () => {
    const faults = ["mod.ts", ...sourcesIn("lib")]
      .flatMap((file) => faultsOf(file).map((fault) => `${file} ${fault}`));
    assertEquals(faults, []);
  });
}

everyFile("each file is in a layer", (file) => layerOf(file) < 0 ? ["is in none"] : []);

everyFile("imports point downwards", (file) =>
  importsOf(file).filter((target) => {
    const [from, to] = [layerOf(file), layerOf(target)];
    // The bottom layer's small helpers serve one another; the next test keeps them from a circle.
    return to < 0 || to > from || (to === from && to > 0 && isOtherFolder(file, target));
  }).map((target) => `imports ${target}`));

function isOtherFolder(file: string, target: string): boolean {
  return partOf(file) !== partOf(target) && !partOf(target).endsWith(".ts");
}

const knownImports = new Map<string, string[]>();

everyFile("no file leads back to itself", (start) => {
  const paths = new Map([[start, [start]]]);
  for (const [file, path] of paths) {
    if (!knownImports.has(file)) knownImports.set(file, importsOf(file));
    for (const target of knownImports.get(file)!) {
      if (target === start) return [`is in the circle ${path.join(" > ")}`];
      if (!paths.has(target)) paths.set(target, [...path, target]);
    }
  }
  return [];
});

everyFile("only sync/ calls Atomics, and only runtime/ names a runtime or makes code", (file) => {
  const code = withoutComments(file).replace(COMMENT_OR_STRING, "");
  return Object.entries(POWERS)
    .filter(([owner]) => owner !== partOf(file))
    .flatMap(([, pattern]) => pattern.exec(code)?.[0] ?? [])
    .map((name) => `names ${name}`);
});
