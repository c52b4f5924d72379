import type { Problems } from '../common/problems.js';
import type { MailboxSettings } from '../config/settings.js';
import { ScanCache } from '../drivers/local/scan-cache.js';
import type { CheckReason } from '../drivers/source.js';
import { KnownMessages } from '../state-machine/known-messages.js';
import { MailboxList } from '../mailboxes/mailbox-list.js';
import { emptyMemory } from '../state-machine/memory.js';
import { type Status, summarize, warningsOf } from '../state-machine/status.js';
import type { Store } from '../saved-state/store.js';
import { MessageList } from './headers/message-list.js';
import type { CheckOptions } from './report-handler.js';
import { Tracker } from './tracker.js';

export interface OnceOptions {
  /** How many messages the list should hold. */
  previews: number;
  reason?: CheckReason;
  problems: Problems;
  /** Without it, nothing is remembered from earlier runs. It is only read. */
  store?: Store;
}

/** Fewer headers than this are as quickly read again. */
const WORTH_CACHING = 20;

/** `--once` saves no state, so it keeps the keys in the cache. A status bar would read each header all day. */
async function checkWithCachedKeys(tracker: Tracker, options: CheckOptions): Promise<void> {
  const { type, name, source } = tracker.settings;
  let cached:
    { file: ScanCache<[id: number, key: number][]>; keys: Map<number, number>; size: number } | undefined;
  await tracker.check({
    ...options,
    cachedKeys(series) {
      const file = new ScanCache<[id: number, key: number][]>(
        `message keys ${type} ${source.location ?? name} ${series ?? ''}`,
      );
      const keys = new Map(file.load());
      cached = { file, keys, size: keys.size };
      return keys;
    },
  });
  if (!cached || cached.keys.size < cached.size + WORTH_CACHING) return;
  cached.file.save([...cached.keys].filter(([id]) => tracker.memory.known.has(id)));
}

/** A single mailbox has no other to be compared with, so it is spared the cost of a table. */
class NoKnownMessages extends KnownMessages {
  override add(): void {
    // A mailbox that is not in the table keeps its changes to itself.
  }
}

/** Checks every mailbox and closes it. */
export async function checkOnce(entries: MailboxSettings[], options: OnceOptions): Promise<Status> {
  const { previews, problems, store, reason = 'start' } = options;
  const list = new MailboxList(problems);
  list.configure(entries);
  const listed = await list.list();
  const isSingle = listed.length + list.unlisted.length <= 1;
  const knownMessages = isSingle ? new NoKnownMessages() : new KnownMessages(store?.loadTable());
  const trackers = listed.map(
    (settings) => new Tracker(settings, store?.load(settings) ?? emptyMemory(), knownMessages),
  );
  for (const pattern of list.unlisted) knownMessages.add(pattern);
  const messageList = new MessageList(() => trackers, previews);
  const check = { reason, isOnce: true, list: messageList };
  await Promise.all(
    trackers.map((tracker) =>
      store && knownMessages.hasSeveralMailboxes ? checkWithCachedKeys(tracker, check) : tracker.check(check),
    ),
  );
  await Promise.allSettled([
    ...trackers.map(async ({ settings }) => settings.source.close?.()),
    list.close(),
  ]);
  problems.reportAll('mailboxes', warningsOf(trackers));
  const mailboxes = list.withUnlisted(trackers.map(({ status }) => status));
  return summarize(mailboxes, problems.list, store?.loadSnooze() ?? null, messageList.build());
}
