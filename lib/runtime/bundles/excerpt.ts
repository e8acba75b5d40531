// Cuts the library out of a bundle of its sources, so that a thread can run it and none of the
// user's code. A bundler writes modules in the order in which they run. The main module's imports
// therefore lie in one piece, between the mark in `start.ts` and the mark that ends the main module.
// They need nothing else but the bundler's own helpers, which it puts at the very top.

const START = /cloister:start["'`]\s*\);?\s*\}\s*catch[^{]*\{[^}]*\}/g;
const END = /cloister:end["'`]\s*\);?\s*\}\s*catch[^{]*\{[^}]*\}/;

/** A hashbang, or the wrapper of a bundle that is a plain script. */
const OPENING = /^(?:#!.*)?\s*(?:"use strict";)?\s*(?:\(\(\)\s*=>\s*\{)?/;

/** A comment, a string, or other code. It stops at what only a parser could tell apart. */
const TOKEN =
  /(\/\/.*|\/\*[^]*?\*\/)|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`[^`\\$]*`|[\w$]+|[^"'`/]/gy;

/** Names an arrow function or a member of `Object`, and so runs nothing. */
const INERT = /^(?:var\s+)?([\w$]+\s*=\s*(?:Object(?:\.\w+)+|(?:\([^()]*\)|[\w$]+)\s*=>[^]*))$/;

/** The text of a module that is the library alone, or undefined if the marks are not there. */
export function excerptLibrary(bundle: string): string | undefined {
  const end = END.exec(bundle);
  const start = end && [...bundle.slice(0, end.index).matchAll(START)].at(-1);
  if (!start) return undefined;
  const helpers = inertDeclarations(bundle.slice(0, start.index).replace(OPENING, ""));
  const library = bundle.slice(start.index + start[0].length, end.index + end[0].length);
  return helpers.map((helper) => `var ${helper};\n`).join("") + library;
}

function inertDeclarations(code: string): string[] {
  const found: string[] = [];
  let piece = "";
  let depth = 0;
  for (const [token, comment] of code.matchAll(TOKEN)) {
    if ("([{".includes(token)) depth++;
    if (")]}".includes(token)) depth--;
    if (depth === 0 && ",;".includes(token)) {
      found.push(...INERT.exec(piece.trim())?.slice(1) ?? []);
      piece = "";
    } else if (comment === undefined) piece += token;
  }
  return found;
}
