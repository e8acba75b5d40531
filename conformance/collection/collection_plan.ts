import { Bag, baseClassContracts } from "../../spec/collection/base_class.ts";
import { collectionContracts } from "../../spec/collection/mod.ts";
import { capacityOf } from "../../spec/collection/tools.ts";
import type { CollectionSubject } from "../../spec/collection/subject.ts";
import type { Subject } from "../../spec/tools/runner/subject.ts";
import { plan } from "../harness/plan.ts";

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
