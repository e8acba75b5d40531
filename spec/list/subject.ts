import type { EltType, List } from "../../mod.ts";
import type { Maker } from "../tools/runner/subject.ts";

/** What a list can declare. Each feature promises members that behave as those of `List`. */
export type ListFeature =
  /** It has `ref`. */
  | "refs"
  /** It has `clone` and `equals`, and its class is constructed as `List` is. */
  | "copyable"
  /** It has `toString`, `toJSON`, a `console.log` form, and `these` with the iterator helpers. */
  | "printable"
  /** It refuses bad arguments, elements that misfit its `eltType`, and callbacks that re-enter. */
  | "validates"
  /** It holds copies, loops over snapshots, and serves threads through `share` and `attach`. */
  | "shared"
  /** It is in shared memory: it has a `handle`, and `make` honours `maxBytes`. */
  | "memory"
  /** Cloister's `forall` and `zip` take it; if it is `"shared"`, tasks do too. */
  | "locales";

/** The members that every list under test has. */
export type ListLike =
  & Iterable<unknown>
  & Pick<
    List<unknown>,
    | "size"
    | "isEmpty"
    | "first"
    | "last"
    | "get"
    | "set"
    | "at"
    | "update"
    | "pushBack"
    | "pushBackAll"
    | "popBack"
    | "getAndRemove"
    | "insert"
    | "insertAll"
    | "remove"
    | "clear"
    | "contains"
    | "count"
    | "find"
    | "indexOf"
    | "findIndex"
    | "sort"
    | "toArray"
  >;

/** A list for `testList`. */
export interface ListSubject
  extends
    Maker<ListLike, [items?: Iterable<unknown>, options?: { maxBytes?: number }], ListFeature> {
  /** What it holds. The default is `"value"`. */
  readonly eltType?: EltType;
}
