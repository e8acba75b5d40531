import { FileSource } from "../../files/file_source.ts";
import type { EndKind } from "../compute/plan.ts";
import type { Feed } from "./feed.ts";
import { FileFeed } from "./file_feed.ts";
import { indexed, isSized, isSparse } from "./indexed.ts";
import { IndexedFeed } from "./indexed_feed.ts";
import { LazyFeed } from "./lazy_feed.ts";
import { isSingleUse, type LazySource } from "./reader.ts";
import { type UnsettledElements, usesOneByOne } from "./unsettled.ts";

/** The feed that suits a pipeline's source. `used` says whether an earlier run has read it. */
export function openFeed(
  root: { readonly source: LazySource; used: boolean },
  end: EndKind,
  unsettled: UnsettledElements | undefined,
): Feed {
  const { source } = root;
  if (source instanceof FileSource) return new FileFeed(source);
  if (isSparse(source)) {
    throw new TypeError(
      `Cannot run a pipeline: the array has holes, which Array methods skip; fill them, or for a ` +
        "count use range(0, n - 1)",
    );
  }
  if (isSized(source)) {
    return new IndexedFeed(indexed(source), end === "iterate" ? "chunks" : "all if cheap");
  }
  if (root.used && isSingleUse(source)) {
    throw new TypeError(
      `Cannot run a pipeline again: its source is an iterator or a stream, which the first run used up`,
    );
  }
  root.used = true;
  if (unsettled === undefined) return new LazyFeed(source);
  return new LazyFeed(unsettled, usesOneByOne(end) ? 1 : undefined);
}
