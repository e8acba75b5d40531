// Subjects over a copy of the library. This module's URL has that of the copy as its query.

import type * as Cloister from "../../mod.ts";
import type { DequeSubject, SortedMapSubject } from "../../spec/mod.ts";

const module = import.meta.url;
const copy = new URL(module).searchParams.get("copy")!;
const { DistDeque, SortedMap }: typeof Cloister = await import(copy);

export const deque: DequeSubject = {
  name: "Unfixed DistDeque",
  module,
  eltType: "int32",
  features: ["sync", "bounded", "shared", "memory"],
  make: (options) => new DistDeque<unknown>({ ...options, eltType: "int32" }),
  share: (made) => (made as Cloister.DistDeque<unknown>).handle,
  attach: (handle) => DistDeque.attach(handle as Cloister.DistDequeHandle),
};

const types = { keyType: "string", valType: "string" } as const;

export const map: SortedMapSubject = {
  name: "Unfixed SortedMap",
  module,
  ...types,
  features: ["shared", "memory"],
  make: (entries, options) =>
    new SortedMap<unknown, unknown>(entries, { ...options, ...types, parSafe: true }),
  share: (made) => (made as Cloister.SortedMap<unknown, unknown>).handle,
  attach: (handle) => SortedMap.attach(handle as Cloister.SortedMapHandle<unknown, unknown>),
};
