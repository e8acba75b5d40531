import { describe } from "../../internal/arguments.ts";
import { checkSharedMemory } from "../../runtime/platform.ts";
import { schedulerOrAutomatic } from "../../locale/automatic.ts";
import { resultsOf, startGroup } from "../../locale/dispatch.ts";
import { defineJob } from "../../locale/jobs.ts";
import { isElsewhere } from "../../locale/locale.ts";
import type { Request } from "../../locale/transport/protocol.ts";
import { allocate, builtInClassOf, isTypedArray, type TypedArray } from "../data/typed_array.ts";
import { workerLocales } from "../threads/transport.ts";
import { type Block, digitsOf, layoutOf, type Phase, PHASES, toOffsets, wordsOf } from "./radix.ts";

const SORT_JOB = "sort";
/** A thread's share is at least this long. An array that is not worth two is sorted where it is. */
const MIN_BLOCK = 2 ** 15;

defineJob(SORT_JOB, ([phase, block]) => PHASES[phase as Phase](block as Block));

/**
 * Sorts a typed array in place, on all threads of this machine, into the order of its own `sort`: ascending, with
 * `-0` before `0` and `NaN` last. It takes twice the array's memory besides, and O(n) time. The
 * array is read when the call is made and written when it ends.
 *
 * @example
 * ```ts
 * import { sort } from "@cloister/cloister";
 *
 * console.log(await sort(Float64Array.of(2, NaN, -1))); // Float64Array(3) [ -1, 2, NaN ]
 * ```
 */
export async function sort<A extends ArrayBufferView & ArrayLike<number | bigint>>(
  array: A,
  ...unexpected: []
): Promise<A> {
  if (!isTypedArray(array)) {
    throw new TypeError(
      `Cannot sort: expected a typed array, such as a Float64Array, received ${describe(array)}`,
    );
  }
  if (unexpected.length > 0) {
    throw new TypeError("Cannot sort: it takes no comparator; for descending order, reverse after");
  }
  if (array.length < 2 * MIN_BLOCK) array.sort();
  else array.set(await radixSorted(array));
  return array;
}

async function radixSorted(array: TypedArray): Promise<TypedArray> {
  const action = "sort";
  checkSharedMemory(action);
  const scheduler = schedulerOrAutomatic(action);
  const { length } = array, Class = builtInClassOf(array), layout = layoutOf(array);
  const locales = workerLocales(action, array).filter((locale) => !isElsewhere(locale))
    .slice(0, Math.floor(length / MIN_BLOCK));
  const edge = (block: number) => Math.floor(length * block / locales.length);
  let [from, to] = [0, 1].map(() => allocate<TypedArray>(Class, length, true));
  from.set(array);

  async function onBlocks(phase: Phase, partsOf?: (block: number) => Partial<Block>) {
    const arrays = { layout, from: wordsOf(from), to: wordsOf(to) };
    const jobs = locales.map(({ id }, i) => {
      const block = { ...arrays, start: edge(i), end: edge(i + 1), ...partsOf?.(i) };
      return { locale: id, request: [SORT_JOB, phase, block] satisfies Request };
    });
    return resultsOf(action, await startGroup(scheduler, { jobs, atOnce: false }).outcomes);
  }

  await onBlocks("encode");
  for (const digit of digitsOf(layout)) {
    const counts = await onBlocks("count", () => ({ digit })) as Uint32Array[];
    if (!toOffsets(counts, length)) continue;
    await onBlocks("scatter", (block) => ({ digit, offsets: counts[block] }));
    [from, to] = [to, from];
  }
  await onBlocks("decode");
  return from;
}
