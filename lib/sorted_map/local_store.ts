import type { Compare } from "../comparator.ts";
import type { EltType } from "../codec/elt_type.ts";
import { LocalGuard } from "../sync/guard.ts";
import { LocalArena } from "./local_arena.ts";
import { LocalCodec } from "./local_codec.ts";
import {
  descentFor,
  type LocalDescent,
  seekLocalString,
  type UncheckedCompare,
} from "./local_descent.ts";
import { BOXED_KEYS, MapStore } from "./store.ts";
import { Path } from "./tree.ts";

/** The entries of a local map. */
export class LocalStore<K, V> extends MapStore<K, V> {
  declare readonly guard: LocalGuard;
  declare readonly arena: LocalArena;
  declare readonly keys: LocalCodec<K>;
  declare readonly values: LocalCodec<V>;
  /** One for each depth of nesting, since a comparator or callback may read the map. */
  readonly #paths: Path[] = [new Path()];
  readonly #unchecked: UncheckedCompare<K>;
  #descent: LocalDescent | undefined = undefined;

  /** `unchecked` is the function that `compare` wraps, if there is one. */
  constructor(
    keyType: EltType,
    valType: EltType,
    compare: Compare<K>,
    unchecked: UncheckedCompare<K> = compare,
  ) {
    const keys = new LocalCodec<K>(keyType, "keys");
    const values = new LocalCodec<V>(valType, "values");
    super(new LocalGuard(), new LocalArena(), keys, values, keyType, valType, compare);
    this.#unchecked = unchecked;
  }

  get path(): Path {
    return this.#paths[this.guard.depth] ??= new Path();
  }

  protected seekString(key: K & string, path: Path): boolean {
    return seekLocalString(this.tree, this.keys, key, path);
  }

  protected seekByComparing(key: K, path: Path): boolean {
    const descend = this.#descent ??= descentFor(this.#unchecked);
    const { tree, keys, arena } = this;
    const slots = arena.ints[BOXED_KEYS] === tree.size ? keys.slots : undefined;
    return descend(tree, keys, slots, this.#unchecked, key, path);
  }

  keyAt(entry: number): K {
    return this.keys.loadAt(this.arena, entry);
  }

  valueAt(entry: number): V {
    return this.values.loadAt(this.arena, entry + 1);
  }

  override clear(): void {
    super.clear();
    this.keys.reset();
    this.values.reset();
  }
}
