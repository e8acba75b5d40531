import { LOCK_WORD } from "./header.ts";
import { StampedLock } from "./stamped_lock.ts";

/** One of many locks of a collection. Its holder soon moves to another, so backing off gains nothing. */
export class StripeLock extends StampedLock {
  /** A plain read, and so only a hint. */
  get seemsHeld(): boolean {
    return this.header[LOCK_WORD] < 0;
  }

  override beginWrite(action: string): void {
    if (this.seemsHeld) this.watchForRelease();
    super.beginWrite(action);
  }
}
