import { DistDeque } from "../../../mod.ts";
import { assert, assertEquals, assertThrows } from "../../../spec/deps.ts";

let deques: DistDeque<number>[] = [];
const fill = () => {
  while (true) deques.push(new DistDeque<number>());
};
assertThrows(fill, RangeError, "can be alive at once");
assertThrows(fill, RangeError, "can be alive at once");
assert(deques.length >= 29_000, `only ${deques.length} were made`);

// The engine still has room to work, and the deques do too.
assertEquals(Array.from({ length: 1e6 }, (_, n) => ({ n })).length, 1e6);
deques[0].addBulk(new Float64Array(100_000));
assertEquals(deques[0].size, 100_000);

deques = [];
assertEquals(new DistDeque().size, 0);
