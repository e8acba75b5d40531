import { ELT_TYPES } from "../../lib/codec/elt_type.ts";
import { DistDeque, type DistDequeHandle, type EltType } from "../../mod.ts";
import type { DequeSubject } from "../../spec/collection/subject.ts";
import { dequeContracts } from "../../spec/deque/mod.ts";
import { plan } from "../harness/plan.ts";

function distDeque(eltType: EltType): DequeSubject {
  return {
    name: `DistDeque<${eltType}>`,
    module: import.meta.url,
    eltType,
    // The others differ from these only in how an element is stored.
    effort: eltType === "value" || eltType === "float64" ? 0.6 : 0.2,
    features: [
      "sync",
      "bounded",
      "copies",
      "validates",
      "printable",
      "shared",
      "locales",
      "snapshot",
      "waiting",
      "memory",
    ],
    make: (options) => new DistDeque<unknown>({ ...options, eltType }),
    share: (deque) => (deque as DistDeque<unknown>).handle,
    attach: (handle) => DistDeque.attach(handle as DistDequeHandle),
  };
}

const original = distDeque("string");

/** Every contract acts on a deque that was made elsewhere, and is known only by its handle. */
const attached: DequeSubject = {
  ...original,
  name: "DistDeque<string> by handle",
  make: (options) =>
    DistDeque.attach(structuredClone((original.make(options) as DistDeque<unknown>).handle)),
};

export const subjects = [...ELT_TYPES.map(distDeque), attached];

export const plans = [plan({ title: "DistDeque", contracts: dequeContracts, subjects })];
