// Lines, encodings and kinds of input.

import { builtin } from "../../lib/runtime/platform.ts";
import { type FileInput, readCsv, readLines } from "../../mod.ts";
import { assert, assertThrows, fc } from "../deps.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import type { Subject } from "../tools/runner/subject.ts";
import { assertSame } from "../tools/support/exact.ts";
import {
  assertFails,
  blockSizes,
  concat,
  decodeApart,
  encoders,
  gzip,
  inBlocksOf,
  inputKinds,
  INPUTS,
  NAME,
  namedKinds,
  stalledStream,
  temporaryFile,
  utf16,
  utf8,
  WITH_PATHS,
} from "./inputs.ts";

/** In UTF-16, ਊ and ഍ are made of the bytes of LF and of CR. */
const texts = fc.string({
  unit: fc.constantFrom(..."ab é𐐨ਊ഍\u2028\ufffd\t\n\n\r", "\r\n", "x\ufeff"),
  maxLength: 60,
  size: "max",
});

const linesOf = (text: string) =>
  Array.from(text.matchAll(/([^\r\n]*)(?:\r\n|\r|\n)|[^\r\n]+/g), ([all, line]) => line ?? all);

const all = (input: FileInput | FileInput[], options = {}) =>
  Array.fromAsync(readLines(input, options));

export const lineContracts = defineContracts<Subject>(import.meta.url, [{
  id: "FIL-1",
  statement: "Lines end at LF, CRLF or CR, in any kind of input, wherever it is cut.",
  origin: "Cloister",
  cases: 50,
  property: ({ defer }) =>
    fc.asyncProperty(
      fc.array(fc.tuple(texts, encoders, inputKinds), { maxLength: 3 }),
      fc.nat(3),
      fc.integer({ min: 1, max: 40 }),
      async (files, skip, size) => {
        const expected = files.flatMap(([text]) => linesOf(text).slice(skip));
        for (
          const read of [decodeApart, (source: AsyncIterable<string>) => Array.fromAsync(source)]
        ) {
          const inputs = await Promise.all(
            files.map(([text, encode, kind]) => INPUTS[kind](encode(text), defer)),
          );
          assertSame(await read(inBlocksOf(size, readLines(inputs, { skip }))), expected);
        }
      },
    ),
}, {
  id: "FIL-2",
  statement: "encoding takes TextDecoder's labels, and a byte-order mark outweighs it.",
  origin: "Cloister",
  cases: 5,
  property: ({ defer }) =>
    fc.asyncProperty(inputKinds, fc.integer({ min: 1, max: 9 }), async (kind, size) => {
      const samples = [
        ["latin1", concat([0x80, 0xe9, 10, 0x93]), ["€é", "“"]],
        ["shift_jis", concat([0x83, 0x7c, 13, 10, 0x95, 0x5c]), ["ポ", "表"]],
        ["utf-16be", utf16("a\n𐐨", false), ["a", "𐐨"]],
        ["utf-16", utf16("\ufeffa\né", false), ["a", "é"]],
        ["latin1", utf8("\ufeffé\n\ufeffé"), ["é", "\ufeffé"]],
        ["utf-8", utf8("a\0b\0"), ["a\0b\0"]],
      ] as const;
      for (const [encoding, bytes, lines] of samples) {
        const source = readLines(await INPUTS[kind](bytes, defer), { encoding });
        assertSame(await decodeApart(inBlocksOf(size, source)), lines, encoding);
      }
      const prices = await INPUTS[kind](concat([0x80], utf8(",b\n"), [0x80], utf8(",2")), defer);
      const priced = readCsv(prices, { encoding: "windows-1252" });
      assertSame(await decodeApart(priced), [{ "€": "€", b: "2" }]);
      // The second byte of ポ is that of a bar, which would make the quote open a field.
      const rows = concat(utf8("a|b\n"), ...Array(9).fill([0x83, 0x7c, ...utf8('"|"\n"\n')]));
      const source = readCsv(await INPUTS[kind](rows, defer), { encoding: "shift_jis" });
      assertSame(await decodeApart(inBlocksOf(size, source)), Array(9).fill({ a: 'ポ"', b: "\n" }));
    }),
}, {
  id: "FIL-3",
  statement: "Bytes that do not decode are an error that names the file, the line and the option.",
  origin: "Cloister",
  cases: 25,
  property: ({ defer }) =>
    fc.asyncProperty(texts, namedKinds, blockSizes, fc.nat(3), async (text, kind, size, which) => {
      const bytes = [
        concat(utf8(`${text}x\nca`), [0xe9], utf8(`\n${text}`)),
        concat(utf8(`${text}x\n`), utf8("𐐨").slice(0, 3)),
        utf16(`\ufeff${text}x\n\ud801\n${text}`, true),
        concat(utf16(`\ufeff${text}x\n`, false), [0]),
      ][which];
      const source = inBlocksOf(size, readLines(await INPUTS[kind](bytes, defer)));
      const before = linesOf(`${text}x`), given: string[] = [];
      const parts = [`${NAME}:${before.length + 1}:`, "encoding"];
      await assertFails(() => decodeApart(source), ...parts);
      await assertFails(async () => {
        for await (const line of source) given.push(line);
      }, ...parts);
      assertSame(given, before, "the lines before it");
    }),
}, {
  id: "FIL-3",
  statement: "UTF-32, and UTF-16 without a byte-order mark, are not taken for UTF-8.",
  origin: "Cloister",
  cases: 3,
  property: ({ defer }) =>
    fc.asyncProperty(namedKinds, async (kind) => {
      const samples = [
        [utf16("ab\n", true), 'encoding: "utf-16le"'],
        [utf16("ab\n", false), 'encoding: "utf-16be"'],
        [utf16("\ufeff\0a\0", true), "UTF-32"],
      ] as const;
      for (const [bytes, remedy] of samples) {
        await assertFails(async () => all(await INPUTS[kind](bytes, defer)), `${NAME}:1:`, remedy);
      }
    }),
}, {
  id: "FIL-4",
  statement: "Gzip that is cut off, damaged or followed by other data is an error.",
  origin: "Cloister",
  cases: 2,
  property: () =>
    fc.asyncProperty(texts, async (text) => {
      const member = await gzip(utf8(text.slice(0, 9))), two = concat(member, member);
      const faulty = Array.from(two, (_, length) => two.slice(0, length))
        .filter(({ length }) => length > 1 && length !== member.length);
      faulty.push(
        member.map((byte, at) => at === member.length - 5 ? ~byte : byte),
        concat(member, utf8("junk")),
        concat(member, [0, 0], member),
      );
      for (const bytes of faulty) {
        await assertFails(() => all(new File([bytes], NAME)), `${NAME}:`, "gzip", "again");
      }
    }),
}, {
  id: "FIL-5",
  statement: "A stream's records come as they arrive, it is read once, and a break closes it.",
  origin: "Cloister",
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.constant(null), async () => {
      const readers = [[readLines, "a\n", "a"], [readCsv, "a,b\n1,2\n", {
        a: "1",
        b: "2",
      }]] as const;
      for (const [read, text, first] of readers) {
        const streams = [stalledStream(text), stalledStream(text)];
        const source = (read as typeof readLines)(streams.map(({ stream }) => stream));
        for await (const record of source) {
          assertSame(record, first);
          break;
        }
        assert(streams.every(({ state }) => state.cancelled), "A stream was left open");
        await assertFails(() => Array.fromAsync(source), "again");
      }
    }),
}, {
  id: "FIL-5",
  statement: "What a stream throws is thrown as it is, after the lines that came before.",
  origin: "Cloister",
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.constant(null), async () => {
      const error = new Error("The disk is gone"), text = utf8("one\ntwo\nthr");
      for (const bytes of [text, (await gzip(text)).slice(0, 10)]) {
        const given: unknown[] = [];
        const stream = async function* () {
          yield bytes;
          throw error;
        };
        try {
          for await (const line of readLines(stream())) given.push(line);
        } catch (thrown) {
          given.push(thrown === error);
        }
        assertSame(given, bytes === text ? ["one", "two", true] : [true]);
      }
    }),
}, {
  id: "FIL-6",
  statement: "A bad input or option is refused, with its cause.",
  origin: "Cloister",
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.constant(null), async () => {
      const blob = new Blob();
      const refusals: [unknown, unknown, string][] = [
        [undefined, {}, "input must be"],
        [utf8("a"), {}, "new Blob"],
        [[[blob]], {}, "input must be"],
        [new URL("https://localhost/a.csv"), {}, "fetch"],
        [blob, { headers: true }, "unknown option"],
        [blob, "utf-8", "options must be"],
        [blob, { skip: -1 }, "skip"],
        [blob, { encoding: "utf-9" }, "encoding"],
        [blob, { encoding: "iso-2022-jp" }, "encoding"],
        [blob, { delimiter: "" }, "delimiter"],
        [blob, { delimiter: '"' }, "delimiter"],
        [blob, { header: [] }, "header"],
        [blob, { header: ["a", "a"] }, "repeated"],
      ];
      for (const [input, options, cause] of refusals) {
        assertThrows(() => readCsv(input as never, options as never), Error, cause);
      }
      assertThrows(() => readLines(blob, { header: true } as never), TypeError, "unknown option");
      const text = new Blob(["a"]).stream().pipeThrough(new TextDecoderStream());
      await assertFails(() => all(text as never), "must give bytes");
    }),
}, {
  id: "FIL-6",
  statement: "A missing file fails before any record, and one that changes is not misread.",
  origin: "Cloister",
  cases: 1,
  ...WITH_PATHS,
  property: ({ defer }) =>
    fc.asyncProperty(fc.constant(null), async () => {
      const fs = builtin("node:fs"), bytes = utf8("line\n".repeat(9));
      const path = temporaryFile(bytes, defer), folder = builtin("node:path").dirname(path);
      const first = (...paths: string[]) => readLines(paths)[Symbol.asyncIterator]().next();
      await assertFails(() => first(path, `${path}.absent`), `${NAME}.absent`);
      await assertFails(() => first(path, folder), folder, "directory");
      const [before, after] = [stalledStream("a\n"), stalledStream("b\n")];
      await assertFails(() => all([before.stream, `${path}.absent`, after.stream]), "absent");
      assert(before.state.cancelled && after.state.cancelled, "A stream was left open");
      const changes = [
        () => fs.renameSync(temporaryFile(bytes, defer), path),
        () => fs.truncateSync(path, 2),
      ];
      for (const change of changes) {
        const source = inBlocksOf(8, readLines(path));
        await assertFails(() => decodeApart(source, change), NAME, "replaced or cut short");
      }
    }),
}]);
