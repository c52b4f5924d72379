// The one adapter between drivers that give a `Snapshot` and the monitor, which follows messages.
import { HASH_BYTES, hashText } from '../common/hash.js';
import { NumberMap } from '../common/number-map.js';
import type { Driver, Evidence, Mailbox, MessageId, Snapshot } from './driver.js';
import type { Findings, Source, SourceDriver } from './source.js';

const DIGEST_RANGE = 256 ** HASH_BYTES;
const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
const digest = (id: MessageId) => (isCount(id) && id < DIGEST_RANGE ? id : hashText(String(id)));

/** A driver from outside may return anything. */
function validated(snapshot: Partial<Snapshot> | undefined): Snapshot {
  if (snapshot?.evidence?.kind === 'stamp') return { ...snapshot, unread: null, total: null };
  const unread = snapshot?.unread;
  const total = snapshot?.total ?? unread;
  if (isCount(unread) && isCount(total) && unread <= total) return { ...snapshot, unread, total };
  throw new Error(
    'the driver must return { unread, total } as whole numbers, with unread no more than total',
  );
}

function toFindings(snapshot: Snapshot): Findings {
  const { evidence, unread, total, newest = [] } = snapshot;
  const names = evidence?.kind === 'ids' ? evidence.unread : evidence?.kind === 'flagless' && evidence.all;
  if (!names) return { kind: 'counts', snapshot };

  const ids = new NumberMap();
  for (const name of names) ids.set(ids.firstFree(digest(name)));
  const returned = new Set(evidence?.kind === 'ids' ? evidence.returned?.map(digest) : []);
  return {
    kind: 'messages',
    total: total ?? 0,
    unread: unread ?? 0,
    ids,
    isOld: (id) => returned.has(id),
    isFlagless: evidence?.kind === 'flagless',
    newest,
    latest: () => [],
    headers: () => Promise.resolve([]),
  };
}

function toSource(mailbox: Mailbox): Source {
  let last: { evidence: Evidence | undefined; findings: Findings } | undefined;
  return {
    location: mailbox.location,
    watch: mailbox.watch?.bind(mailbox),
    disconnect: mailbox.disconnect?.bind(mailbox),
    close: mailbox.close?.bind(mailbox),
    inspect: mailbox.inspect?.bind(mailbox),
    async check(request) {
      const { previews, reason, isLast } = request;
      const snapshot = validated(await mailbox.read({ previews, thorough: reason === 'by hand', isLast }));
      const { evidence, newest = [], recheckInMs } = snapshot;
      const findings =
        evidence?.kind === 'ids' && evidence === last?.evidence
          ? { ...last.findings, touched: [], newest }
          : toFindings(snapshot);
      await request.report(findings);
      last = { evidence, findings };
      return { recheckInMs };
    },
  };
}

export function fromReleased(driver: Driver): SourceDriver {
  return {
    open(options) {
      const mailbox = driver.open(options) as Partial<Mailbox> | undefined;
      if (typeof mailbox?.read !== 'function')
        throw new Error('open() must return an object with a read() method');
      return toSource(mailbox as Mailbox);
    },
  };
}
