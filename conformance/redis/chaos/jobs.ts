/** The deques. A cluster of three masters starts with one on each. */
export const NAMES = ["a", "b", "c"];

/** A job is its number, or that with padding. */
export type Job = number | [number, string];

export const numberOf = (job: Job) => typeof job === "number" ? job : job[0];

/** These throw at every attempt. */
export const isPoison = (job: number) => job % 97 === 0;

/** These kill their worker. */
export const isFatal = (job: number) => job < 0;
