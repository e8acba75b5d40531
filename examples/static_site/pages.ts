// An ordinary module, with imports, helpers and constants. Its last line is all that threads need.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import highlighter from "npm:highlight.js@11.12.0/lib/common";
import { Marked } from "npm:marked@18.2.1";
import { exportToThreads } from "../../mod.ts";

export interface Folders {
  readonly source: string;
  readonly output: string;
}

export interface Page {
  /** Within the output folder. */
  readonly path: string;
  readonly title: string;
}

const STYLE = "body { max-width: 50rem; margin: auto; font-family: sans-serif } " +
  ".hljs-keyword { color: purple } .hljs-string { color: green } .hljs-comment { color: gray }";

const markdown = new Marked({
  renderer: {
    code({ text, lang = "" }) {
      const language = highlighter.getLanguage(lang) ? lang : "plaintext";
      return `<pre><code>${highlighter.highlight(text, { language }).value}</code></pre>\n`;
    },
    link(link) {
      link.href = link.href.replace(/^([^:#]*)\.md(?=#|$)/, "$1.html");
      return false; // The default renderer goes on from here.
    },
  },
});

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function layOut(title: string, body: string): string {
  return `<!doctype html>\n<meta charset="utf-8">\n<title>${escapeHtml(title)}</title>\n` +
    `<style>${STYLE}</style>\n${body}`;
}

export function buildPage(file: string, { source, output }: Folders): Page {
  const text = readFileSync(join(source, file), "utf8");
  const title = /^# (.+)/m.exec(text)?.[1] ?? file;
  const html = layOut(title, markdown.parse(text, { async: false }));
  const path = file.replace(/\.md$/, ".html");
  mkdirSync(dirname(join(output, path)), { recursive: true });
  writeFileSync(join(output, path), html);
  return { path, title };
}

exportToThreads(import.meta, { buildPage });
