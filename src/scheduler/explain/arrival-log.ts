// The latest mail that has come, for `--explain`. It is held in memory only, and its headers are parsed only on demand.
import type { Preview } from '../../drivers/driver.js';
import type { RawHeader } from '../../drivers/source.js';
import { LIMITS } from '../../limits.js';
import type { Verdict } from '../../mail/rules.js';
import type { Change } from '../../state-machine/memory.js';
import type { OwedMessages } from '../../state-machine/transitions.js';

/** A message that a check has found. */
export interface Found {
  /** Undefined for a driver that gives only counts. */
  id: number | undefined;
  key: number | undefined;
  header: RawHeader | Preview | undefined;
  verdict: Verdict;
  /** It became owed an alert. If not, and the rules let it alert, WMMail has seen it before. */
  wasOwed: boolean;
}

export interface LoggedArrival<Mailbox> extends Found {
  mailbox: Mailbox;
  foundAt: number;
  alertedAt?: number;
  /** Its alert has been given or dropped. Only this tells so of a message that has no id. */
  isSettled?: boolean;
}

export class ArrivalLog<Mailbox> {
  /** The oldest first. */
  entries: LoggedArrival<Mailbox>[] = [];

  /** `owesEarlier` says whether the mailbox still owes an alert for mail that came before. */
  add(mailbox: Mailbox, found: Found[], owesEarlier: boolean): void {
    if (found.length === 0) return;
    for (const entry of this.entries) if (entry.mailbox === mailbox && !owesEarlier) entry.isSettled = true;
    const added = found.map((each) => ({ ...each, mailbox, foundAt: Date.now() }));
    this.entries = [...this.entries, ...added].slice(-LIMITS.explainedArrivals);
  }

  followRenames(mailbox: Mailbox, { renamed = [] }: Change): void {
    if (renamed.length === 0) return;
    const newIds = new Map<number | undefined, number>(renamed);
    for (const entry of this.entries)
      if (entry.mailbox === mailbox) entry.id = newIds.get(entry.id) ?? entry.id;
  }

  alerted(given: Map<Mailbox, OwedMessages>): void {
    for (const entry of this.entries) {
      const ids = given.get(entry.mailbox)?.ids;
      if (entry.wasOwed && !entry.isSettled && ids && (entry.id === undefined || ids.includes(entry.id)))
        entry.alertedAt ??= Date.now();
    }
  }
}
