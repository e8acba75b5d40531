/** The deques. A cluster of three masters starts with one on each. */
export const NAMES = ["a", "b", "c"];

/** Jobs are numbers, and these throw at every attempt. */
export const isPoison = (job: number) => job % 97 === 0;
