import type { Compare } from "../comparator.ts";
import type { EltType } from "../memory/elt_type.ts";
import { LocalGuard } from "../memory/guard.ts";
import { LocalArena, LocalCodec } from "../memory/local_arena.ts";
import { type Builder, wordsFor } from "./builder.ts";
import { seekLocalString } from "./descent.ts";
import { Table } from "./table.ts";
import type { Path } from "./tree.ts";

/** The entries of a local map. */
export class LocalTable<K, V> extends Table<K, V> {
  declare readonly arena: LocalArena;
  declare readonly keys: LocalCodec<K>;
  declare readonly values: LocalCodec<V>;

  constructor(keyType: EltType, valType: EltType, compare: Compare<K>, unchecked?: Compare<K>) {
    super({
      guard: new LocalGuard(),
      arena: new LocalArena(),
      keys: new LocalCodec(keyType, "keys"),
      values: new LocalCodec(valType, "values"),
      keyType,
      compare,
      unchecked,
    });
  }

  protected seekString(key: K & string, path: Path): boolean {
    return seekLocalString(this.tree, this.keys, key, path);
  }

  override clear(): void {
    super.clear();
    this.keys.reset();
    this.values.reset();
  }

  override rebuild(
    action: string,
    size: number,
    fill: (builder: Builder<K, V>) => boolean,
  ): boolean {
    if (this.size === 0) this.arena.reserve(wordsFor(size));
    return super.rebuild(action, size, fill);
  }
}
