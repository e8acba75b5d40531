import { plan } from "../harness/plan.ts";
import { deathContracts } from "./deaths.ts";
import { misuseContracts } from "./misuse.ts";
import { subjects } from "./subjects.ts";

const contracts = [...deathContracts, ...misuseContracts];

export const plans = [plan({ title: "Faults", contracts, subjects })];
