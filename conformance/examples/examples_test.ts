/** Runs each example as a program, and checks what it prints. */

import { Buffer } from "node:buffer";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "../../spec/deps.ts";
import { lacks, output, ROOT, run, scratch } from "../install/commands.ts";
import "./tasks_cases.ts";

function test(name: string, fn: () => Promise<void>): void {
  Deno.test({ name: `examples: ${name}`, ignore: lacks("read", "write", "run"), fn });
}

const example = (
  name: string,
  ...args: string[]
) => ["deno", "run", "-R", join(ROOT, "examples", name), ...args];

/** Runs the demo in a directory that holds these files. */
async function index(files: Record<string, string | Uint8Array>, ...args: string[]) {
  using directory = scratch(files);
  return await run(example("word_index.ts", ...args), { cwd: directory.path });
}

const utf16le = (text: string) => Buffer.from(text, "utf16le");

test("a word is letters and marks, lower-cased and in NFC, ranked by count and then word", async () => {
  const text = "Café CAFE\u0301 café; don't x2x_b\r\nहिन्दी 𐐀𐐨 ΟΔΟΣ 🙂b 42";
  const { code, stdout } = await index({ "a.txt": text, "empty.txt": "" }, ".");
  assertEquals(stdout, "3\tcafé\n2\tb\n2\tx\n1\tdon\n1\tt\n1\tοδος\n1\tहिन्दी\n1\t𐐨𐐨\n");
  assertEquals(code, 0);
});

test("--prefix is folded as words are, and --top applies after it", async () => {
  const files = { "a.txt": "é été été éz é𐐨 ê ê ê e ος οσα οτι" };
  const { stdout } = await index(files, "--prefix", "E\u0301", "--top", "3", "a.txt");
  assertEquals(stdout, "2\tété\n1\té\n1\téz\n");
  assertEquals((await index(files, "--prefix=ΟΣ", "a.txt")).stdout, "1\tος\n1\tοσα\n");
});

test("UTF-8 and UTF-16 with a byte-order mark count alike", async () => {
  const text = "\ufeffÜber 𐐨";
  const files = { "8.txt": text, "le.txt": utf16le(text), "be.txt": utf16le(text).swap16() };
  assertEquals((await index(files, ".")).stdout, "3\tüber\n3\t𐐨\n");
});

for (const count of [1, 2, 4]) {
  test(`--locales ${count} shares one big file without cutting a word`, async () => {
    const longWord = "é".repeat(400_000);
    const files = { "big.txt": `${"naïve—𐐨𐐨 cafe\u0301 ".repeat(100_000)}${longWord}` };
    const { stdout, stderr } = await index(files, "--locales", `${count}`, "big.txt");
    assertEquals(stdout, `100000\tcafé\n100000\tnaïve\n100000\t𐐨𐐨\n1\t${longWord}\n`);
    const pieces = [...stderr.matchAll(/^Locale \d+: .*pieces (\d+)/gm)].map((match) =>
      Number(match[1])
    );
    assertEquals(pieces.length, count);
    assert(pieces.reduce((sum, taken) => sum + taken) > 10, stderr);
  });
}

test("a bad file is named with its cause, adds no word, and fails the run", async () => {
  const files = {
    "good.txt": "good",
    "latin1.txt": Buffer.from("bad café", "latin1"),
    "unmarked.txt": utf16le("bad"),
    "cut.txt": utf16le("\ufeffbad").subarray(0, -1),
  };
  const { code, stdout, stderr } = await index(files, ".", "absent.txt");
  assertEquals([code, stdout], [1, "1\tgood\n"]);
  assertMatch(stderr, /latin1\.txt: .*not valid UTF-8/);
  assertMatch(stderr, /unmarked\.txt: .*without a byte-order mark/);
  assertMatch(stderr, /cut\.txt: .*UTF-16/);
  assertMatch(stderr, /absent\.txt: .*os error 2/);
});

test("small and large files are reported in order, in pieces of 64 KiB, and a bad one adds no word", async () => {
  const large = `word${" ".repeat(59)}\n`.repeat(2 ** 16);
  const files = { a: "one\ntwo\nthree\n", b: large, c: `${large}\0`, d: "last" };
  const { code, stdout, stderr } = await index(files, "--top", "1", ".");
  assertEquals([code, stdout], [1, "65536\tword\n"]);
  assertEquals(stderr.replace(/threads \d+/, "threads N").trim().split("\n"), [
    "Indexing a",
    "Indexing b",
    "Indexing d",
    "Locale 0: threads N, pieces 66, words 65540",
    "Distinct words: 5",
    "Cannot index c: it has NUL bytes, so it is binary, UTF-32, or UTF-16 without a byte-order mark",
  ]);
});

test("a gzipped file counts as its text, unless it is cut off", async () => {
  const whole = gzipSync("one two\ntwo\n".repeat(1000));
  const { code, stdout, stderr } = await index(
    { "a.gz": whole, "b.gz": whole.subarray(0, -3) },
    ".",
  );
  assertEquals([code, stdout], [1, "2000\ttwo\n1000\tone\n"]);
  assertMatch(stderr, /b\.gz: .*cut off/);
});

test("log_report totals plain and gzipped logs by path, and names a line that is no request", async () => {
  const line = (request: string, rest: string) =>
    `10.0.0.1 - ann [10/Oct/2024:13:55:36 +0000] "${request}" ${rest}\n`;
  using directory = scratch({
    "a.log": line("GET /a?x=1 HTTP/1.1", '200 10 "-" "curl"') + line("-", "400 0"),
    "b.log.gz": gzipSync(line("GET /b HTTP/1.1", "304 -") + line("PUT /a HTTP/1.1", "500 5")),
    "c.log": line("GET / HTTP/1.1", "200 1") + "\nsomething else\n",
  });
  const report = (...paths: string[]) =>
    run(example("log_report.ts", ...paths), { cwd: directory.path });
  assertEquals((await report("a.log", "b.log.gz")).stdout.split("\n").slice(1, -1), [
    "2\t1\t15\t/a",
    "1\t1\t0\t(bad request)",
    "1\t0\t0\t/b",
    "4\t2\t15\t(all)",
  ]);
  assertStringIncludes((await report("c.log")).stderr, "c.log:3");
});

test("links are followed, and a loop of links ends", async () => {
  using directory = scratch({ "top/sub/a.txt": "once", "outside.txt": "linked" });
  const top = join(directory.path, "top");
  Deno.symlinkSync(top, join(top, "sub/up"), { type: "dir" });
  Deno.symlinkSync(join(directory.path, "outside.txt"), join(top, "link.txt"), { type: "file" });
  assertEquals(await output(example("word_index.ts", top)), "1\tlinked\n1\tonce\n");
});

test("with no file it prints the top 20 of the project's sources, from any directory", async () => {
  const { stdout, stderr } = await index({});
  assertMatch(stdout, /^(\d+\t\p{L}+\n){20}$/u);
  assertStringIncludes(stderr, join(ROOT, "mod.ts"));
});

test("a bad option is named", async () => {
  for (
    const [option, ...value] of [["--top", "1.5"], ["--locales", "0"], ["--prefix"], ["--tpo"]]
  ) {
    const { code, stdout, stderr } = await index({}, option, ...value);
    assertEquals([code, stdout], [2, ""]);
    assertStringIncludes(stderr.split("\n")[0], option);
  }
});

test("list_ops prints the list that each step describes", async () => {
  const from = (lo: number, hi: number) =>
    Array.from({ length: hi - lo + 1 }, (_, i) => lo + i).join(", ");
  assertEquals((await output(example("list_ops.ts"))).split("\n"), [
    `first: [${from(1, 8)}]`,
    `first, appended to: [${from(1, 8)}, ${from(1, 8)}]`,
    `second, sorted: [${from(1, 32)}]`,
    `second, halved: [${from(17, 32)}]`,
    `third, with that half: [${from(1, 32)}, ${from(1, 16)}]`,
    `third, without second: [${from(1, 16)}, ${from(1, 16)}]`,
    `third, without repeats: [${from(1, 16)}]`,
    "first, cleared: []",
    `first, from second and third: [${from(17, 32)}, ${from(1, 16)}]`,
    `first, halves swapped: [${from(1, 32)}]`,
    "index of 17: 16",
    `first, with -100 in front: [-100, ${from(1, 32)}]`,
    "",
  ]);
});

test("sliding_puzzle reaches half of the boards, and finds the two hardest", async () => {
  assertEquals(
    await output(example("sliding_puzzle.ts")),
    "181440 boards; the hardest take 31 moves: 64785_321 8672543_1\n",
  );
});

test("n_queens finds the known numbers of solutions", async () => {
  assertEquals(await output(example("n_queens.ts")), "Solutions for 8 queens: 92\n");
  for (const [size, solutions] of [[1, 1], [3, 0], [6, 4]]) {
    assertEquals(
      await output(example("n_queens.ts", `${size}`)),
      `Solutions for ${size} queens: ${solutions}\n`,
    );
  }
});
