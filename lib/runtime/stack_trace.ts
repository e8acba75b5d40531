// Stacks that lead to the user's code. A function that was rebuilt from source has no file, so the
// place where it was given to the library travels with its source, as a last comment.

import { remember } from "../internal/cache.ts";
import type { Role } from "./inline_function.ts";
import { hasMarks } from "./marks.ts";

/** The folder of the library as each engine may write it in a frame. A bundle has none. */
const FOLDER = /^(?:file:\/\/)?(.*\/)runtime\/stack_trace\.[jt]s([?#]|$)/.exec(import.meta.url)
  ?.[1];

const FRAME = /^\s+at |@.*:\d+:\d+$/;
const HAS_PLACE = /:\d+:\d+\)?$/;
const REVIVED = /\binline-(task|function|comparator)\b/;
const SITE = /\n\/\/@ (.*)/g;

/** More than lie between a user's call and `captureSite`. */
const MAX_FRAMES = 12;
/** Where the user's frame is among those, when nothing tells it from the library's. */
const LIKELY_FRAMES = [3, 9];

/** A stack costs more than a whole call of `on`, so a source that is in heavy use seldom gets one. */
const FREE_CAPTURES = 16;
const CAPTURE_EVERY_MS = 100;

const sites = new Map<string, { text: string; captures: number; capturedAt: number }>();

/** `source` with the place of the user's call or, in a hot loop, of a recent one with that source. */
export function withCallSite(source: string): string {
  const site = sites.get(source) ??
    remember(sites, source, { text: source, captures: 0, capturedAt: 0 });
  const now = performance.now();
  if (site.captures < FREE_CAPTURES || now - site.capturedAt > CAPTURE_EVERY_MS) {
    const text = source + captureSite().map((frame) => `\n//@ ${frame}`).join("");
    if (text !== site.text) site.text = text;
    site.captures++;
    site.capturedAt = now;
  }
  return site.text;
}

function captureSite(): string[] {
  const limit = Reflect.get(Error, "stackTraceLimit");
  Reflect.set(Error, "stackTraceLimit", MAX_FRAMES);
  const { stack } = new Error();
  Reflect.set(Error, "stackTraceLimit", limit);
  const frames = String(stack).split(/[\n\r\u2028\u2029]/).filter((line) => HAS_PLACE.test(line));
  const own = FOLDER === undefined ? fileOf(frames[0] ?? "") : undefined;
  const first = frames.find((frame) => own ? !frame.includes(own) : !isInternal(frame));
  if (first === undefined && own) return frames.slice(...LIKELY_FRAMES).map((it) => it.trim());
  return first === undefined || REVIVED.test(first) ? [] : [first.trim()];
}

function fileOf(frame: string): string | undefined {
  return /([^\s(@]+):\d+:\d+\)?$/.exec(frame)?.[1];
}

function isInternal(frame: string): boolean {
  if (REVIVED.test(frame)) return false;
  if (!HAS_PLACE.test(frame) || /[ (](node|ext|native):/.test(frame)) return true;
  return FOLDER !== undefined && (frame.includes(FOLDER) || frame.includes(decodeURI(FOLDER)));
}

/** The frames that `withCallSite` has put in `text`. */
export function callSiteOf(text: string): string[] {
  return [...text.matchAll(SITE)].map(([, frame]) => frame);
}

function innermostFrame({ stack }: Error): string {
  return String(stack).split("\n").find((line) => FRAME.test(line) && !isInternal(line)) ?? "";
}

/** What the function was rebuilt for, if the error arose in one from source and the engine says so. */
export function revivedRole(error: Error): Role | undefined {
  return REVIVED.exec(innermostFrame(error))?.[1] as Role | undefined;
}

/** Whether the error is known to have arisen in a module that was loaded for its marks. */
export function aroseInModule(error: Error): boolean {
  return hasMarks(/\w+:\/\/.*(?=:\d+:\d+)/.exec(innermostFrame(error))?.[0]);
}

/** The stacks as they were, since a task may throw one error again and again. */
const originals = new WeakMap<Error, string>();

/** Puts `frames` in place of the library's own at the end of the stack. */
export function continueStack(error: Error, frames: string[]): void {
  if (!originals.has(error)) originals.set(error, String(error.stack ?? error));
  const lines = originals.get(error)!.trimEnd().split("\n");
  while (lines.length > 1 && FRAME.test(lines.at(-1)!) && isInternal(lines.at(-1)!)) lines.pop();
  const value = [...lines, ...frames.map((frame) => `    ${frame}`)].join("\n");
  Reflect.defineProperty(error, "stack", { value, writable: true, configurable: true });
}
