import type { WatchListener } from '../driver.js';

/** A mailbox, as its account sees it. */
export class Member {
  /** Absent if watching is turned off. */
  listener: WatchListener | undefined;
  /** Its folder's name on the wire, once that is known. */
  wireName: string | undefined;
  /** What STATUS said before its last search. While it says the same, there is no need for another. */
  seenStatus: string | undefined;
  isFailing = false;
  /** Its failure has followed it from one connection to another, so until then no connection is blamed. */
  failsAnywhereUntil = 0;

  changed(): void {
    this.seenStatus = undefined;
    this.listener?.changed();
  }
}
