/** The roles of hashed_bench.ts. Each works on its range of shared keys, and returns a checksum. */

import sharedmap from "npm:sharedmap@1.2.0";
import { SharedMap, type SharedMapHandle } from "../../mod.ts";

/** Ours holds numbers or strings; the package `sharedmap` holds only strings, in a fixed size. */
export type Target = { ours: SharedMapHandle; asText?: boolean } | { peer: object };

interface Store {
  get(key: unknown): unknown;
  set(key: unknown, value: unknown): unknown;
}

/** The package's own types do not describe its default export. */
const Peer = sharedmap as unknown as new (
  size: number,
  keyUnits: number,
  valueUnits: number,
) => Store;

export function newPeer(size: number): Target {
  return { peer: new Peer(2 * size, 12, 12) };
}

function open(target: Target): [Store, (n: number) => unknown] {
  if ("peer" in target) return [Object.setPrototypeOf(target.peer, Peer.prototype), String];
  return [SharedMap.attach(target.ours), target.asText ? String : (n) => n];
}

export const hashedRoles = {
  addKeys(target: Target, keys: Float64Array, from: number, to: number) {
    const [map, form] = open(target);
    for (let i = from; i < to; i++) {
      const key = form(keys[i]);
      map.set(key, key);
    }
    return to - from;
  },

  /** One write in 20. It stores the value the key already has, so the checksum is fixed. */
  mostlyGet(target: Target, keys: Float64Array, from: number, to: number) {
    const [map, form] = open(target);
    let sum = 0;
    for (let i = from; i < to; i++) {
      const key = form(keys[i]);
      if (i % 20 === 0) map.set(key, key);
      else sum += Number(map.get(key));
    }
    return sum;
  },
};
