/** Programs that read a large file of lines, timed from its path to the result. */

import { createReadStream } from "node:fs";
import { createInterface } from "node:readline";
import { gzipSync } from "node:zlib";
import { parallel, readLines } from "@cloister/cloister";
import { randomWords, seededRandom } from "../support/data.ts";
import { duckDb } from "./peers.ts";
import { blocksOfLines, bytesOf, newFile, removeFile, repeatedLines } from "./plain_lines.ts";
import { checksumOfTotals, type Program, program, total } from "./program.ts";
import { Sums } from "./text.ts";

type Stats = { least: number; greatest: number; sum: number; count: number };

function addReading(byName: Map<string, Stats>, line: string): Map<string, Stats> {
  const at = line.indexOf(";"), name = line.slice(0, at), value = Number(line.slice(at + 1));
  const stats = byName.get(name);
  if (stats === undefined) {
    return byName.set(name, { least: value, greatest: value, sum: value, count: 1 });
  }
  if (value < stats.least) stats.least = value;
  if (value > stats.greatest) stats.greatest = value;
  stats.sum += value;
  stats.count++;
  return byName;
}

function mergeReadings(left: Map<string, Stats>, right: Map<string, Stats>): Map<string, Stats> {
  for (const [name, b] of right) {
    const a = left.get(name) ?? { least: Infinity, greatest: -Infinity, sum: 0, count: 0 };
    left.set(name, {
      least: Math.min(a.least, b.least),
      greatest: Math.max(a.greatest, b.greatest),
      sum: a.sum + b.sum,
      count: a.count + b.count,
    });
  }
  return left;
}

type Summary = [name: string, least: number, mean: number, greatest: number];

const summarise = (byName: Map<string, Stats>) =>
  Array.from(byName, ([name, s]): Summary => [name, s.least, s.sum / s.count, s.greatest]);

export const readings = program<string, Summary[]>({
  work: "10 M lines of `name;number`: least, mean and greatest by name",
  target: 1.6,
  input() {
    const random = seededRandom(11), names = randomWords(400);
    const line = () => `${names[Math.floor(400 * random())]};${(random() * 90 - 30).toFixed(1)}`;
    return newFile("readings.txt", repeatedLines(1e7, line));
  },
  cleanUp: removeFile,
  ours: async (path) =>
    summarise(await parallel(readLines(path)).fold(() => new Map(), addReading, mergeReadings)),
  async plain(path) {
    const byName = new Map<string, Stats>();
    for await (const lines of blocksOfLines(path)) {
      for (const line of lines) addReading(byName, line);
    }
    return summarise(byName);
  },
  others: {
    async readline(path) {
      const byName = new Map<string, Stats>();
      for await (const line of createInterface(createReadStream(path))) addReading(byName, line);
      return summarise(byName);
    },
    DuckDB: (path) =>
      duckDb(
        `select name, min(n), avg(n), max(n) from read_csv($path, delim = ';', header = false,
          columns = { name: 'varchar', n: 'double' }) group by name`,
        { path },
      ),
  },
  checksum: (rows) => total(rows.map(([name, a, b, c]) => name.length * (a + 3 * b + 5 * c))),
});

/** About 200 MB of JSON. */
function requests(): Uint8Array {
  const random = seededRandom(12), routes = randomWords(50);
  const below = (limit: number) => Math.floor(limit * random());
  return repeatedLines(1.5e6, (index) => {
    const route = `/${routes[below(50)]}`;
    return JSON.stringify({
      time: new Date(1.7e12 + 40 * index).toISOString(),
      method: below(5) ? "GET" : "POST",
      route,
      url: `${route}/${below(400)}`,
      user: `user${below(50_000)}`,
      status: below(20) ? 200 : 500,
      ms: below(900),
    });
  });
}

const sumByRoute: Omit<Program<string, Iterable<[string, number]>>, "work" | "input"> = {
  cleanUp: removeFile,
  ours: (path) =>
    parallel(readLines(path)).map((line) => {
      const { route, ms } = JSON.parse(line);
      return [route as string, ms as number];
    }).reduceByKey((a, b) => a + b),
  async plain(path) {
    const sums = new Sums();
    for await (const lines of blocksOfLines(path)) {
      for (const line of lines) {
        const { route, ms } = JSON.parse(line);
        sums.add(route, ms);
      }
    }
    return sums.toMap();
  },
  others: {
    DuckDB: (path) =>
      duckDb("select route, sum(ms)::double from read_ndjson($path) group by route", { path }),
  },
  checksum: checksumOfTotals,
};

export const jsonLines = program({
  ...sumByRoute,
  work: "200 MB of JSON lines: a sum by route",
  target: 1.6,
  input: () => newFile("requests.jsonl", requests()),
});

export const gzippedLines = program({
  ...sumByRoute,
  work: "200 MB of JSON lines, gzipped: a sum by route",
  target: 1.3,
  input: () => newFile("requests.jsonl.gz", gzipSync(requests(), { level: 3 })),
  async serial(path) {
    for await (const _ of bytesOf(path));
  },
});

interface Traffic {
  hits: Map<string, number>;
  users: Set<string>;
  latencies: Map<string, number[]>;
}

const noTraffic = (): Traffic => ({ hits: new Map(), users: new Set(), latencies: new Map() });

function addRequest(traffic: Traffic, line: string): Traffic {
  const { route, url, user, ms } = JSON.parse(line), { hits, users, latencies } = traffic;
  hits.set(url, (hits.get(url) ?? 0) + 1);
  users.add(user);
  const times = latencies.get(route);
  if (times === undefined) latencies.set(route, [ms]);
  else times.push(ms);
  return traffic;
}

function mergeTraffic(left: Traffic, right: Traffic): Traffic {
  const { hits, users, latencies } = left;
  for (const [url, count] of right.hits) hits.set(url, (hits.get(url) ?? 0) + count);
  for (const user of right.users) users.add(user);
  for (const [route, times] of right.latencies) {
    latencies.set(route, latencies.get(route)?.concat(times) ?? times);
  }
  return left;
}

export const logFold = program<string, Traffic>({
  work: "200 MB of JSON lines: a fold into counts, a set of users and lists of latencies",
  target: 1.3,
  input: jsonLines.input,
  cleanUp: removeFile,
  ours: (path) => parallel(readLines(path)).fold(noTraffic, addRequest, mergeTraffic),
  async plain(path) {
    const traffic = noTraffic();
    for await (const lines of blocksOfLines(path)) {
      for (const line of lines) addRequest(traffic, line);
    }
    return traffic;
  },
  others: {
    async DuckDB(path) {
      type Row = [string | null, string | null, string | null, number, number[]];
      const rows = await duckDb<Row>(
        `select url, "user", route, count(*)::int, case when route is not null then list(ms::int) end
          from read_ndjson($path) group by grouping sets (url, "user", route)`,
        { path },
      );
      const traffic = noTraffic();
      for (const [url, user, route, count, times] of rows) {
        if (url !== null) traffic.hits.set(url, count);
        if (user !== null) traffic.users.add(user);
        if (route !== null) traffic.latencies.set(route, times);
      }
      return traffic;
    },
  },
  checksum: ({ hits, users, latencies }) =>
    checksumOfTotals(hits) + users.size + total(latencies.values().map(total)),
});
