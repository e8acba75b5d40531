// A shared buffer is freed once every thread that has seen it has collected, and no engine collects
// for its sake. A thread cannot tell a new buffer from one that it is sent again. So the threads of
// a pool share a count of the bytes that they have made, and each takes ballast for its growth.

import { unrefTimer } from "../runtime/event_loop.ts";
import { addToCounter, newCounters, readCounter } from "../sync/counters.ts";
import { Ballast } from "./ballast.ts";
import { collectGarbage } from "./mappings.ts";

const KIB = 2 ** 10;
const MIN_BALLAST_BYTES = 2 ** 20;
/** A thread that slept through many buffers has not seen them. */
const MAX_BALLAST_BYTES = 2 ** 30;
/** About how fast new pages can be written. */
const FILLED_BYTES_PER_MS = 2 ** 20;

/** An idle thread allocates nothing, so it is made to collect if it may hold this much garbage. */
const MIN_GARBAGE_BYTES = 2 ** 23;
const IDLE_MS = 200;
/** It has been idle for this many times as long as its last collection took, too. */
const IDLE_PER_COLLECTION = 5;

/** Element 0 is how many KiB have been made. It wraps. */
let meter: Int32Array | undefined;
let lastReading = 0;
/** Kept until the next, so that it grows as old as the buffers that it stands for. */
let ballast: Ballast;

const counted = new WeakSet<SharedArrayBuffer>();
let lastCountedAt = 0;
let isPoolThread = false;

let garbageBytes = 0;
let isIdle = false;
let idleTimer: ReturnType<typeof setTimeout> | undefined;
let collectionMs = 0;

/** For the threads that this one starts. */
export function sharedMeter(): Int32Array {
  return meter ??= newCounters(1);
}

export function adoptMeter(given: Int32Array): void {
  meter = given;
  isPoolThread = true;
  lastReading = readCounter(given, 0);
}

/** A buffer that other threads will be sent. */
export function newSharedBuffer(bytes: number): SharedArrayBuffer {
  const buffer = new SharedArrayBuffer(bytes);
  if (bytes >= MIN_BALLAST_BYTES) counted.add(buffer);
  count(bytes);
  return buffer;
}

/**
 * For a buffer that is about to be sent, in case the user made it. One that came from another thread
 * looks new too. So a pool thread counts none, and others no more than they had the time to fill.
 */
export function noteSharedBuffer(buffer: SharedArrayBuffer): void {
  if (isPoolThread || buffer.byteLength < MIN_BALLAST_BYTES) return;
  if (buffer.growable || counted.has(buffer)) return; // A collection has ballast of its own.
  counted.add(buffer);
  const now = performance.now();
  count(Math.min(buffer.byteLength, (now - lastCountedAt) * FILLED_BYTES_PER_MS));
  lastCountedAt = now;
}

function count(bytes: number): void {
  addToCounter(sharedMeter(), 0, Math.ceil(bytes / KIB));
  takeBallast();
}

/** Call it when buffers may have come from another thread. */
export function takeBallast(): void {
  const reading = readCounter(sharedMeter(), 0), bytes = KIB * (reading - lastReading >>> 0);
  if (bytes < MIN_BALLAST_BYTES) return;
  lastReading = reading;
  ballast = new Ballast();
  ballast.add(Math.min(bytes, MAX_BALLAST_BYTES));
  noteGarbage(bytes);
}

/** This thread has let go of about so many bytes, or soon will. */
export function noteGarbage(bytes: number): void {
  garbageBytes += bytes;
  if (isIdle) collectSoon();
}

/** For a pool thread, as it begins a job and as it ends one. No other thread is made to collect. */
export function setIdle(idle: boolean): void {
  isIdle = idle;
  clearTimeout(idleTimer);
  idleTimer = undefined;
  takeBallast();
  if (idle) collectSoon();
}

function collectSoon(): void {
  if (garbageBytes < MIN_GARBAGE_BYTES || idleTimer !== undefined) return;
  idleTimer = setTimeout(() => {
    const start = performance.now();
    [idleTimer, garbageBytes] = [undefined, 0];
    collectGarbage();
    collectionMs = performance.now() - start;
  }, Math.max(IDLE_MS, IDLE_PER_COLLECTION * collectionMs));
  unrefTimer(idleTimer);
}
