/** SharedMap on two threads: beside itself on one, and beside the package `sharedmap`. */

import { SharedMap } from "../mod.ts";
import { randomFloats, shuffled } from "./support/data.ts";
import { hashedRoles, newPeer, type Target } from "./support/hashed_roles.ts";
import { type Contender, fixture, row, timedAsync } from "./support/row.ts";
import { threads, total } from "./support/threads.ts";

const NUMBERS = 1_000_000;
const STRINGS = 200_000;

function sharedKeys(keys: number[]): Float64Array {
  const shared = new Float64Array(new SharedArrayBuffer(8 * keys.length));
  shared.set(keys);
  return shared;
}

type Role = keyof typeof hashedRoles;

/** `addKeys` starts from a new target each time, and `mostlyGet` from one that has every key. */
function contender(role: Role, size: number, make: () => Target, threadCount: number): Contender {
  const workers = threads(threadCount);
  const keys = fixture(() => sharedKeys(shuffled(randomFloats(size), 4)));
  const filled = fixture(() => {
    const target = make();
    hashedRoles.addKeys(target, sharedKeys(randomFloats(size)), 0, size);
    return target;
  });
  const share = size / threadCount;
  return (timer) => {
    const [target, probes] = [role === "addKeys" ? make() : filled(), keys()];
    const play = () =>
      workers().map((thread, i) => thread.play(role, target, probes, i * share, (i + 1) * share));
    return timedAsync(timer, () => total(play()));
  };
}

const ours = (asText: boolean) => (): Target => ({ ours: new SharedMap().handle, asText });

for (
  const [role, id, work, target] of [
    ["addKeys", "adds", "adds", 1.4],
    ["mostlyGet", "readers", "95% reads", 1.7],
  ] as const
) {
  row({
    id: `hashed-${id}`,
    work: `SharedMap, 2 threads, 1 M number keys: ${work}`,
    target,
    needs: ["read"],
    samples: 5,
    ours: contender(role, NUMBERS, ours(false), 2),
    peers: { "itself, 1 thread": contender(role, NUMBERS, ours(false), 1) },
  });
}

// There is no such row of reads, since a run of `sharedmap` that mixed in writes did not end.
row({
  id: "hashed-text-adds",
  work: "SharedMap, 2 threads, 200,000 string keys and values: adds",
  target: 1,
  needs: ["read"],
  samples: 3,
  ours: contender("addKeys", STRINGS, ours(true), 2),
  peers: { sharedmap: contender("addKeys", STRINGS, () => newPeer(STRINGS), 2) },
});
