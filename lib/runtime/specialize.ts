// V8 inlines a callback into a loop only while that loop has met no other, and a library's loops
// meet them all. So a hot loop is compiled anew for each callback, as if it stood beside it.

/** Beyond this many callbacks, the rest share one copy. It bounds the memory held. */
const MAX_COPIES = 100;

/** Numbers the copies, since V8 would give equal sources the same compiled code. */
let compiled = 0;

export class Specialized<Names, Loop> {
  /** The copy for callbacks that have none of their own. */
  readonly general: Loop;
  readonly #template: (names: Names) => Loop;
  readonly #names: Names;
  readonly #copies = new Map<string, Loop>();

  /** `template` is compiled from its source, so it may use only `names` and globals. */
  constructor(names: Names, template: (names: Names) => Loop) {
    this.general = template(names);
    this.#template = template;
    this.#names = names;
  }

  /** The copy for `callback`. Closures with the same source share one. */
  for(callback: (...args: never[]) => unknown): Loop {
    const source = Function.prototype.toString.call(callback);
    const known = this.#copies.get(source);
    if (known !== undefined || this.#copies.size === MAX_COPIES) return known ?? this.general;
    const template = new Function(`"use strict"; return ${this.#template}; // ${++compiled}`)();
    const copy = template(this.#names);
    this.#copies.set(source, copy);
    return copy;
  }
}
