/**
 * Cloister's executable specification.
 *
 * @module
 */

export type { ContractInfo } from "./contract.ts";
export type { Awaitable, Maker, Subject } from "./subject.ts";
