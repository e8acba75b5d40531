/** The packages that programs are set beside. Each is loaded on first use. */

export const PEERS = {
  "piscina": "5.4.0",
  "papaparse": "5.7.1",
  "udsv": "0.7.3",
  "@duckdb/node-api": "1.5.6-r.1",
};

export function loadPeer(name: keyof typeof PEERS) {
  return import("Deno" in globalThis ? `npm:${name}@${PEERS[name]}` : name);
}

/** The rows that DuckDB gives for a query. It uses all cores. */
export async function duckDb<Row>(sql: string, parameters: Record<string, string>): Promise<Row[]> {
  const { DuckDBInstance } = await loadPeer("@duckdb/node-api");
  const instance = await DuckDBInstance.create(), connection = await instance.connect();
  try {
    return (await connection.runAndReadAll(sql, parameters)).getRowsJS();
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
