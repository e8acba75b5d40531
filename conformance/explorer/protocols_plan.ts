import type { Subject } from "../../spec/tools/runner/subject.ts";
import { plan } from "../harness/plan.ts";
import { protocolContracts } from "./protocols.ts";

export const library: Subject = { name: "Cloister", module: import.meta.url, features: [] };

export const plans = [
  plan({
    title: "Protocols, explored",
    contracts: protocolContracts,
    subjects: [library],
    soakEffort: 2,
  }),
];
