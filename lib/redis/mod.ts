/**
 * A deque, and locales, on Redis 7 or later, for processes on many machines. It needs `--allow-net`
 * and `--allow-env`.
 *
 * @module
 */

// This keeps the library in one piece in a bundle.
import "../../mod.ts";

export type { Maybe } from "../collection.ts";
export { Ordering } from "../dist_deque/ordering.ts";
export type { SyncWaitOptions, WaitOptions } from "../dist_deque/wait_options.ts";
export type { EltType, EltTypes } from "../codec/elt_type.ts";
export type { RedisClientLike } from "./connection/endpoint_of.ts";
export {
  DamagedElementError,
  RedisDequeError,
  UnknownOutcomeError,
  UnreachableError,
} from "./errors.ts";
export type { FailedJob, JobCounts } from "./leases/failed.ts";
export type { Lease, LeaseOptions, ReleaseOptions } from "./leases/lease.ts";
export type { JobContext, JobHandler, WorkOptions } from "./leases/work_options.ts";
export { joinLocales } from "./locales/join.ts";
export type { JoinOptions, ServeOptions } from "./locales/options.ts";
export { type LocaleServer, serveLocale } from "./locales/server.ts";
export type { RedisDequeOptions } from "./options.ts";
export { RedisDeque } from "./redis_deque.ts";
