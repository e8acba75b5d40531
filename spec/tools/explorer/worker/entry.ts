// The entry point of the explorer's workers. The rest loads only there, as it needs Deno.

export const WORKER_URL = import.meta.url;

export async function serve(): Promise<void> {
  (await import("./main.ts")).serve();
}
