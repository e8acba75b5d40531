import type { Comparator, EltType } from "../../mod.ts";
import type { Subject } from "../tools/runner/subject.ts";

/** What a set of search functions can declare. */
export type SearchFeature =
  /** They honour `comparator`, in each of its forms. */
  | "comparators"
  /** They honour `domain`. */
  | "domains"
  /** `binarySearch` honours `duplicate`. */
  | "duplicates"
  /** The data may mix numbers and bigints, which are one kind to the default order. */
  | "mixed"
  /** With no comparator, `linearSearch` takes data of all kinds at once. */
  | "unordered"
  /** They take subclasses of `Array` and of typed arrays, and call no method of those. */
  | "subclasses"
  /** They read a plain array in place, so a proxy can watch which indices they read. */
  | "watchable"
  /** They refuse bad arguments. */
  | "validates";

/** What a search is given. An option is present only if the subject declares its feature. */
export interface SearchSettings {
  /** The lowest index to consider. */
  lo?: number;
  /** The highest index to consider. */
  hi?: number;
  /** For `search`: whether the data is sorted. */
  sorted?: boolean;
  /** For `"comparators"`: the order and equality of elements. */
  comparator?: Comparator<unknown>;
  /** For `"domains"`: element `j` has the index `low + j * abs(stride)`. */
  domain?: { low?: number; stride?: number };
  /** For `"duplicates"`: which of several matches `binarySearch` gives. */
  duplicate?: "first" | "last";
}

/** A search function. `data` is what the subject's `hold` gave. */
export type SearchFunction = (
  data: never,
  val: unknown,
  options?: SearchSettings,
) => readonly [found: boolean, index: number];

/** Search functions for `testSearch`, and the kind of data that they search. */
export interface SearchSubject extends Subject<SearchFeature> {
  /** What the data holds. The default, `"value"`, stands for all that the default order takes. */
  readonly eltType?: EltType;
  /** Puts elements in the container to search. The default leaves them in their array. */
  hold?(items: unknown[]): unknown;
  /** As Cloister's `search`. */
  readonly search: SearchFunction;
  /** As Cloister's `linearSearch`. */
  readonly linearSearch: SearchFunction;
  /** As Cloister's `binarySearch`. */
  readonly binarySearch: SearchFunction;
}
