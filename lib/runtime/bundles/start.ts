// Marks where the library begins in a bundle, for `excerpt.ts`. The main module imports it first.

try {
  Reflect.get(globalThis, "cloister:start");
} catch { /* A minifier joins no other statement to a `try`. */ }
