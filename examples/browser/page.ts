/** The page. Words and file names are only ever given to it as text, and never as HTML. */

/// <reference lib="dom" />
/// <reference lib="dom.iterable" />

import { startLocales } from "../../mod.ts";
import { addFiles, commonest, type Entry, index, startingWith } from "./word_counts.ts";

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

const showMatches = () => showBars("matches", startingWith(prefix.value.trim(), ROWS));
const showStatus = (text: string) => byId("status").replaceChildren(text);
const showProblem = (...parts: (Node | string)[]) =>
  byId("problems").append(element("li", ...parts));
const distinctWords = () => `${index.size.toLocaleString("en")} distinct words`;

async function count(files: File[]): Promise<void> {
  const start = performance.now();
  progress.value = 0;
  showStatus("Counting…");
  await addFiles(files, {
    onProgress(share) {
      progress.value = share;
      showStatus(`Counting… ${distinctWords()}`);
      showMatches();
    },
    // Outside a <bdi>, a right-to-left mark in the name would turn the rest of the line round.
    onRefusal: (file, cause) => showProblem("Skipped ", element("bdi", file.name), `: ${cause}`),
  });
  showBars("chart", await commonest(ROWS));
  showStatus(`Done in ${((performance.now() - start) / 1000).toFixed(1)} s: ${distinctWords()}`);
}

/** Files that come during a count wait for their turn. */
let work = Promise.resolve();

function enqueue(job: () => Promise<void>): void {
  work = work.then(job).catch((error) => {
    showStatus("Stopped");
    showProblem(error.message);
  });
}

function accept(list: FileList | null | undefined): void {
  const files = [...list ?? []];
  if (files.length > 0) enqueue(() => count(files));
}

enqueue(async () => {
  const { locales } = await startLocales();
  showStatus(`Ready, with ${locales[0].maxTaskPar} threads`);
});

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
