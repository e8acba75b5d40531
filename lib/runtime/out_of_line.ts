// V8 inlines a method into its caller's loop only if it is small, counting all that V8 has inlined
// into the method itself. So a fast path stays fast only while its slow path stays out of it.

/** Enough dead code to pass V8's limit of 460 bytes for a function that it inlines. */
export const PADDING = "never[0]++;".repeat(60);

type Apply = <This, A, B, R>(method: (this: This, a: A, b: B) => R, self: This, a?: A, b?: B) => R;

let padded: Apply | undefined;

function makePadded(): Apply {
  const body = `if (method) return method.call(self, a, b); ${PADDING}`;
  return new Function("method", "self", "a", "b", body) as Apply;
}

/** Returns `method.call(self, a, b)`, and keeps V8 from inlining `method`. */
export const outOfLine: Apply = (method, self, a, b) =>
  (padded ??= makePadded())(method, self, a, b);
