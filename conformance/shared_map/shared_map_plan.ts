import { type EltType, SharedMap, SharedSet } from "../../mod.ts";
import {
  type HashedFeature,
  type HashedSubject,
  sharedMapContracts,
  type SharedMapSubject,
  sharedSetContracts,
} from "../../spec/shared_map/mod.ts";
import { plan } from "../harness/plan.ts";
import { stripeContracts } from "./stripes.ts";

const features: HashedFeature[] = [
  "printable",
  "validates",
  "freezes",
  "algebra",
  "shared",
  "memory",
  "locales",
];

const common = (keyType: EltType) => ({
  module: import.meta.url,
  features,
  keyType,
  effort: keyType === "value" ? 0.5 : 0.1,
  share: (made: unknown) => (made as SharedSet<unknown>).handle,
});

export function mapSubject(keyType: EltType, valType: EltType): SharedMapSubject {
  return {
    ...common(keyType),
    name: `SharedMap<${keyType}, ${valType}>`,
    valType,
    make: (entries, options) =>
      new SharedMap<unknown, unknown>(entries as never, { keyType, valType, ...options }),
    attach: (handle) => SharedMap.attach(handle as never),
  };
}

export function setSubject(eltType: EltType): HashedSubject {
  return {
    ...common(eltType),
    name: `SharedSet<${eltType}>`,
    make: (values, options) => new SharedSet<unknown>(values, { eltType, ...options }),
    attach: (handle) => SharedSet.attach(handle as never),
  };
}

export const maps = [
  mapSubject("value", "value"),
  mapSubject("string", "string"),
  mapSubject("float64", "bytes"),
  mapSubject("bigint64", "int32"),
];

export const sets = (["value", "int32", "bytes"] as const).map(setSubject);

export const plans = [
  plan<HashedSubject>({
    title: "SharedMap",
    contracts: [...sharedMapContracts, ...stripeContracts],
    subjects: maps,
  }),
  plan({ title: "SharedSet", contracts: sharedSetContracts, subjects: sets }),
];
