import { type ListCall, listModel } from "../../checker/mod.ts";
import type { ListLike, ListSubject } from "../../../list/subject.ts";
import { decode, elementOf, upTo } from "./alphabet.ts";
import { type Driver, judgeBy, orError, smallMemory } from "./driver.ts";

/** `increment` adds 1 to the element at an index, by `update`. */
export type ListProgramCall = ListCall | readonly ["increment", number];

function perform({ eltType }: ListSubject, list: ListLike, call: ListProgramCall): unknown {
  const element = (n: number) => elementOf(eltType, n);
  const number = (elt: unknown) => decode(eltType, elt);
  switch (call[0]) {
    case "pushBackAll":
      return list.pushBackAll(call[1].map(element));
    case "set":
    case "insert":
      return list[call[0]](call[1], element(call[2]));
    case "increment":
      return number(list.update(call[1], (old) => element(number(old) + 1)));
    case "get":
    case "getAndRemove":
      return number(list[call[0]](call[1]));
    case "popBack":
      return number(list.popBack());
    case "toArray":
      return list.toArray().map(number);
    case "size":
      return list.size;
    case "clear":
      return list.clear();
    default:
      return list[call[0]](element(call[1]));
  }
}

const model = listModel();

function step(items: readonly number[], call: ListProgramCall, output: unknown) {
  if (call[0] !== "increment") return model.step(items, call, output);
  const [, index] = call;
  if (!(index in items)) return [output === "RangeError", items] as const;
  return [output === items[index] + 1, items.with(index, items[index] + 1)] as const;
}

export const listDriver: Driver<ListSubject, ListLike, ListProgramCall> = {
  make(subject, { size }) {
    const list = subject.make([], smallMemory(subject));
    for (const n of upTo(size)) list.pushBack(elementOf(subject.eltType, n));
    return list;
  },
  perform: (subject, list, call) => orError("RangeError", () => perform(subject, list, call)),
  contents: (subject, list) => perform(subject, list, ["toArray"]) as unknown[],
  judge: ({ size }, history) => judgeBy({ step, key: model.key }, upTo(size), history),
};
