// Marks where the library begins in a bundle, for `excerpt.ts`. The main module imports it first.

Reflect.get(globalThis, "cloister:start");
