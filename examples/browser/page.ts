/** The page. Words and file names are only ever given to it as text, and never as HTML. */

/// <reference lib="dom" />
/// <reference lib="dom.iterable" />

import { here, startLocales } from "../../mod.ts";
import { SAMPLE } from "./sample.ts";
import {
  addToIndex,
  commonest,
  countSpellings,
  type Entry,
  index,
  startingWith,
} from "./word_counts.ts";

const ROWS = 15;

const byId = <E extends HTMLElement>(id: string) => document.getElementById(id) as E;
const picker = byId<HTMLInputElement>("files");
const prefix = byId<HTMLInputElement>("prefix");
const progress = byId<HTMLProgressElement>("progress");

function element(tag: string, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function showBars(id: string, entries: Entry[]): void {
  const most = Math.max(...entries.map(([, count]) => count));
  byId(id).replaceChildren(...entries.map(([word, count]) => {
    const bar = element("div");
    bar.className = "bar";
    bar.style.width = `${100 * count / most}%`;
    const cells = [element("td", bar), element("td", count.toLocaleString("en"))];
    return element("tr", element("th", word), ...cells);
  }));
}

function showMatches(): void {
  const typed = prefix.value.trim(), matches = startingWith(typed, ROWS);
  showBars("matches", matches);
  // Outside a <bdi>, a right-to-left mark in a user's text would turn the rest of the line round.
  const none = typed === "" ? [] : ["No word starts with “", element("bdi", typed), "”."];
  byId("no-match").replaceChildren(...matches.length > 0 ? [] : none);
}

const showStatus = (text: string) => byId("status").replaceChildren(text);
const counted = (count: number, noun: string) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function listFile(file: File, outcome: string, className = ""): void {
  const item = element("li", element("bdi", file.name), ": ", element("bdi", outcome));
  byId("read").append(Object.assign(item, { className }));
}

/** Leaves out the file's name, and the remedy, which is meant for a programmer. */
function causeOf(error: Error, file: File): string {
  if (error instanceof DOMException) return "it is a folder, or cannot be read";
  const [cause] = error.message.replace(`Cannot read ${file.name}:`, "").split(";");
  return cause.replace(/^\d+/, "line $&");
}

async function count(files: File[], signal: AbortSignal): Promise<void> {
  const start = performance.now(), total = files.reduce((sum, { size }) => sum + size, 0);
  let bytesBefore = progress.value = 0;
  for (const file of files) {
    showStatus(`Counting… ${counted(index.size, "distinct word")}`);
    const onProgress = (bytes: number) => progress.value = (bytesBefore + bytes) / (total || 1);
    const spellings = await countSpellings(file, signal, onProgress).catch((error) => {
      listFile(file, `skipped (${causeOf(error, file)})`, "skipped");
    });
    if (signal.aborted) return;
    bytesBefore += file.size;
    if (spellings === undefined) continue;
    await addToIndex(spellings);
    listFile(file, counted(spellings.reduce((sum, [, count]) => sum + count, 0), "word"));
    showMatches();
  }
  progress.value = 1;
  showBars("chart", await commonest(ROWS));
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  showStatus(`Done in ${seconds} s: ${counted(index.size, "distinct word")}`);
}

function clear(): void {
  index.clear();
  progress.value = 0;
  prefix.value = "";
  for (const id of ["read", "chart"]) byId(id).replaceChildren();
  showMatches();
  showStatus(`Ready, with ${counted(here().maxTaskPar, "thread")}`);
}

/** Files that come during a count wait for their turn. A reset aborts all that came before it. */
let work: Promise<unknown> = Promise.resolve();
let untilReset = new AbortController();

function enqueue(job: () => unknown): void {
  work = work.then(job).catch((error) => showStatus(`Stopped: ${error.message}`));
}

function accept(list: Iterable<File> | null | undefined): void {
  const files = [...list ?? []], { signal } = untilReset;
  if (files.length > 0) enqueue(() => count(files, signal));
}

enqueue(() => startLocales().then(clear));

byId("sample").onclick = () => accept([new File([SAMPLE], "sample.txt")]);
byId("reset").onclick = () => {
  untilReset.abort();
  untilReset = new AbortController();
  enqueue(clear);
};
prefix.oninput = showMatches;
picker.onchange = () => {
  accept(picker.files);
  picker.value = "";
};
document.ondragover = document.ondragleave = document.ondrop = (event) => {
  event.preventDefault();
  byId("drop").classList.toggle("over", event.type === "dragover");
  if (event.type === "drop") accept(event.dataTransfer?.files);
};
