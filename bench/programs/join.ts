/** A CSV file joined to a table in memory, timed from its path to the result. */

import { readFileSync } from "node:fs";
import { broadcast, parallel, readCsv } from "@cloister/cloister";
import { randomWords, seededRandom } from "../support/data.ts";
import { duckDb, loadPeer } from "./peers.ts";
import { newFile, removeFile } from "./plain_lines.ts";
import { checksumOfTotals, program } from "./program.ts";
import { Sums } from "./text.ts";

const CUSTOMERS = 200_000;

interface Input {
  readonly orders: string;
  /** The city of each customer. DuckDB reads it from `citiesFile`. */
  readonly cities: Map<string, string>;
  readonly citiesFile: string;
}

type Row = Record<string, string>;

/** `forEachRow` parses the text. */
function salesByCity(
  { orders, cities }: Input,
  forEachRow: (text: string, use: (row: Row) => void) => void,
): Map<string, number> {
  const sales = new Sums();
  forEachRow(readFileSync(orders, "utf8"), (row) => {
    sales.add(cities.get(row.customer)!, Number(row.quantity) * Number(row.price));
  });
  return sales.toMap();
}

export const csvJoin = program<Input, Iterable<[string, number]>>({
  work: "1 M CSV rows with quoted line ends, joined to 200,000 and grouped; the loop uses udsv",
  target: 1.5,
  input() {
    const random = seededRandom(13), words = randomWords(1000);
    const below = (limit: number) => Math.floor(limit * random()), word = () => words[below(1000)];
    const note = () => [word(), `"${word()}, ${word()}"`, `"${word()}\n""${word()}"""`][below(3)];
    const order = (id: number) =>
      `${id},2024-05-${10 + below(20)},c${below(CUSTOMERS)},${1 + below(9)},${
        below(1e4) / 100
      },${note()}\n`;
    const rows = Array.from({ length: 1e6 }, (_, id) => order(id)).join("");
    const table = Array.from({ length: CUSTOMERS }, (_, id) => `c${id},${word()}`).join("\n");
    // Joined and split, as a table that was read from a file is.
    const cities = new Map(table.split("\n").map((line) => line.split(",") as [string, string]));
    return {
      orders: newFile("orders.csv", `id,date,customer,quantity,price,note\n${rows}`),
      cities,
      citiesFile: newFile("cities.csv", `customer,city\n${table}`),
    };
  },
  cleanUp: ({ orders, citiesFile }) => [orders, citiesFile].forEach(removeFile),
  async ours({ orders, cities }) {
    const table = broadcast(cities);
    try {
      return await parallel(readCsv(orders)).map(
        (
          row,
          cities,
        ) => [cities.value.get(row.customer)!, Number(row.quantity) * Number(row.price)],
        table,
      ).reduceByKey((a, b) => a + b);
    } finally {
      table[Symbol.dispose]();
    }
  },
  async plain(input) {
    const { inferSchema, initParser } = await loadPeer("udsv");
    return salesByCity(input, (text, use) => initParser(inferSchema(text)).stringObjs(text, use));
  },
  others: {
    async papaparse(input) {
      const { parse } = (await loadPeer("papaparse")).default;
      return salesByCity(input, (text, use) => {
        const chunk = ({ data }: { data: Row[] }) => data.forEach(use);
        parse(text, { header: true, skipEmptyLines: true, chunkSize: 2 ** 18, chunk });
      });
    },
    DuckDB: ({ orders, citiesFile }) =>
      duckDb(
        `select city, sum(quantity * price) from read_csv($orders)
          join read_csv($citiesFile, header = true) using (customer) group by city`,
        { orders, citiesFile },
      ),
  },
  checksum: checksumOfTotals,
});
