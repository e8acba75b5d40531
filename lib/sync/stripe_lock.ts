import { LOCK_WORD } from "./header.ts";
import { StampedLock } from "./stamped_lock.ts";

/** One of many locks of a collection. Its holder soon moves to another, so backing off gains nothing. */
export class StripeLock extends StampedLock {
  override beginWrite(action: string): void {
    if (this.header[LOCK_WORD] < 0) this.watchForRelease();
    super.beginWrite(action);
  }
}
