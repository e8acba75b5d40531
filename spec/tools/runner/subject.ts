import type { Cluster } from "../../../mod.ts";

/** A result that an implementation may give at once, or as a promise. */
export type Awaitable<T> = T | Promise<T>;

/** An implementation under test. `Feature` is what its kind of subject can declare. */
export interface Subject<Feature extends string = string> {
  /** Starts the name of each test. No two subjects of a module have the same. */
  readonly name: string;
  /**
   * The URL of a module that exports this subject, alone or in an array. Workers import it from
   * there. Without it, contracts run in the test's own thread and the concurrent ones are ignored.
   */
  readonly module?: string;
  /** What it can do. A contract that needs more is not applicable. */
  readonly features: readonly Feature[];
  /** Scales the number of cases: 0.1 suits a slow implementation. The default is 1. */
  readonly effort?: number;
  /** For the feature `"locales"`: starts them in place of the library's `startLocales`. */
  startLocales?(shape: { numLocales: number; maxTaskPar: number }): Promise<Cluster>;
}

/** A subject whose contracts make instances of it, from `Args`. */
export interface Maker<Instance, Args extends unknown[], Feature extends string>
  extends Subject<Feature> {
  /** Makes a new instance. */
  make(...args: Args): Instance;
  /** Frees an instance after each case. */
  dispose?(instance: Awaited<Instance>): Awaitable<void>;
  /** For the feature `"shared"`: something that survives `postMessage`, for `attach`. */
  share?(instance: Awaited<Instance>): unknown;
  /** For the feature `"shared"`: opens the same instance in another thread. */
  attach?(handle: unknown): Instance;
  /** Frees what `attach` gave, and leaves the contents alone. */
  detach?(instance: Awaited<Instance>): Awaitable<void>;
}
