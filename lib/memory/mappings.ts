// Linux gives a process about 65,000 memory mappings, and a growable buffer takes two. V8 aborts if
// it finds none left, as it may in the very garbage collection that a failed allocation starts. So
// a thread with many collections stops well short of the limit.
//
// No runtime tells how many mappings are left, and the collector tells what it has freed only
// between tasks. But to resize an empty buffer splits its mapping in two, which fails harmlessly.

/** A thread that has made fewer live collections than this does not look. */
const FEW = 3000;
const LOOK_EVERY = 640;
/** Enough for the collections made before the next look, and for the engine. */
const SPARE_MAPPINGS = 2048;
/** More than one page, on every system. */
const PROBE_BYTES = 2 ** 17;

let mayBeAlive = 0;
let untilLook = 0;
let probes: ArrayBuffer[] = [];
const collected = new FinalizationRegistry<undefined>(() => {
  if (--mayBeAlive < FEW / 2) probes = [];
});

/** Throws a `RangeError` if the system has too little left. */
export function newGrowableBuffer(bytes: number, maxBytes: number): SharedArrayBuffer {
  if (mayBeAlive >= FEW && --untilLook <= 0) {
    if (!hasSpareMappings()) {
      collectGarbage();
      if (!hasSpareMappings()) throw new RangeError("Few memory mappings are left");
    }
    untilLook = LOOK_EVERY;
  }
  const buffer = new SharedArrayBuffer(bytes, { maxByteLength: maxBytes });
  collected.register(buffer, undefined);
  mayBeAlive++;
  return buffer;
}

function hasSpareMappings(): boolean {
  while (probes.length < SPARE_MAPPINGS) {
    probes.push(new ArrayBuffer(0, { maxByteLength: PROBE_BYTES }));
  }
  try {
    for (const probe of probes) probe.resize(1);
    return true;
  } catch {
    return false;
  } finally {
    for (const probe of probes) probe.resize(0);
  }
}

/** An engine collects all that it can before it refuses an allocation. */
export function collectGarbage(): void {
  try {
    new SharedArrayBuffer(0, { maxByteLength: 2 ** 52 });
  } catch {
    // No system has that many addresses.
  }
}
