import { ELT_TYPES } from "../../lib/codec/elt_type.ts";
import { type EltType, List, type ListHandle } from "../../mod.ts";
import { listContracts, type ListFeature, type ListSubject } from "../../spec/list/mod.ts";
import { plan } from "../harness/plan.ts";

const FEATURES: ListFeature[] = ["refs", "copyable", "printable", "validates", "locales"];

export function listSubject(eltType: EltType, parSafe: boolean): ListSubject {
  return {
    name: `List<${eltType}> ${parSafe ? "shared" : "local"}`,
    module: import.meta.url,
    features: parSafe ? [...FEATURES, "shared", "memory"] : FEATURES,
    eltType,
    effort: eltType === "value" ? 0.2 : 0.1,
    make: (items, options) => new List<unknown>(items, { eltType, parSafe, ...options }),
    share: (list) => (list as List<unknown>).handle,
    attach: (handle) => List.attach(handle as ListHandle<unknown>),
  };
}

const sharedStrings = listSubject("string", true);

export const subjects: ListSubject[] = [
  ...ELT_TYPES.flatMap((eltType) => [listSubject(eltType, false), listSubject(eltType, true)]),
  {
    ...sharedStrings,
    name: "List<string> attached",
    make: (...args) =>
      List.attach(structuredClone((sharedStrings.make(...args) as List<unknown>).handle)),
  },
];

export const plans = [plan({ title: "List", contracts: listContracts, subjects })];
