import type { Compare } from "../comparator.ts";
import type { EltType } from "../memory/elt_type.ts";
import { LocalGuard } from "../memory/guard.ts";
import { LocalArena, LocalCodec } from "../memory/local_arena.ts";
import { nodesFor } from "./build.ts";
import { seekLocalString } from "./descent.ts";
import { type Columns, Table } from "./table.ts";
import { NODE_WORDS, type Path } from "./tree.ts";

/** The entries of a local map. */
export class LocalTable<K, V> extends Table<K, V> {
  declare readonly arena: LocalArena;
  declare readonly keys: LocalCodec<K>;
  declare readonly values: LocalCodec<V>;

  constructor(keyType: EltType, valType: EltType, compare: Compare<K>) {
    super({
      guard: new LocalGuard(),
      arena: new LocalArena(),
      keys: new LocalCodec(keyType),
      values: new LocalCodec(valType),
      keyType,
      compare,
    });
  }

  protected seekString(key: string, path: Path): boolean {
    return seekLocalString(
      this.tree,
      this.keys as LocalCodec<unknown> as LocalCodec<string>,
      key,
      path,
    );
  }

  override clear(): void {
    super.clear();
    this.keys.reset();
    this.values.reset();
  }

  override assign(action: string, columns: Columns<K, V>): void {
    if (this.size === 0) this.arena.reserve(nodesFor(columns.keys.length) * NODE_WORDS);
    super.assign(action, columns);
  }
}
