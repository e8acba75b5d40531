import { Bag, baseClassContracts } from "../spec/base_class.ts";
import { collectionContracts } from "../spec/collection.ts";
import { capacityOf } from "../spec/collection/tools.ts";
import type { CollectionSubject } from "../spec/collection_subject.ts";
import type { Subject } from "../spec/subject.ts";
import { plan } from "./plan.ts";

export const library: Subject = { name: "Cloister", module: import.meta.url, features: [] };

export const minimal: CollectionSubject = {
  name: "Minimal CollectionImpl",
  module: import.meta.url,
  features: ["sync", "bounded", "borrows", "validates", "printable", "locales"],
  make: (options) => new Bag(capacityOf(options)),
};

export const plans = [
  plan({ title: "Collection", contracts: collectionContracts, subjects: [minimal] }),
  plan({ title: "Base class and types", contracts: baseClassContracts, subjects: [library] }),
];
