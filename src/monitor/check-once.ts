import type { Problems } from '../common/problems.js';
import type { MailboxSettings } from '../config/settings.js';
import type { CheckReason } from '../drivers/source.js';
import { emptyMemory } from './memory.js';
import { Roster } from './roster.js';
import { type Status, summarize, warningsOf } from './status.js';
import type { Store } from './store.js';
import { Tracker } from './tracker.js';

export interface OnceOptions {
  /** How many senders and subjects each mailbox should give. */
  previews: number;
  reason?: CheckReason;
  problems: Problems;
  /** Without it, nothing is remembered from earlier runs. It is only read. */
  store?: Store;
}

/** Checks every mailbox and closes it. */
export async function checkOnce(entries: MailboxSettings[], options: OnceOptions): Promise<Status> {
  const { previews, problems, store, reason = 'start' } = options;
  const roster = new Roster(problems);
  roster.configure(entries);
  const trackers = await Promise.all(
    (await roster.list()).map(async (settings) => {
      const tracker = new Tracker(settings, store?.load(settings) ?? emptyMemory());
      await tracker.check({ reason, isLast: true, previews });
      return tracker;
    }),
  );
  await Promise.allSettled([
    ...trackers.map(async ({ settings }) => settings.source.close?.()),
    roster.close(),
  ]);
  problems.reportAll('mailboxes', warningsOf(trackers));
  const mailboxes = trackers.map(({ status }) => status);
  return summarize(mailboxes, problems.list, store?.loadSnooze() ?? null);
}
