// Converts a memory that cannot be compared with a report as it stands: one with the ids of saved state
// version 1 or 2, or one that has only counts. It is loaded for that one check.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { hashText } from '../common/hash.js';
import { lastOf, missingFrom } from '../common/ids.js';
import { headerOf, namingFields } from '../mail/message-key.js';
import type { ChangesReport, ListReport, MessageFacts, RawHeader } from '../drivers/source.js';
import type { Change, Memory } from '../state-machine/memory.js';

const BATCH = 200;

async function forEachHeader(
  { messages }: MessageFacts,
  ids: number[],
  visit: (id: number, header: RawHeader) => void,
): Promise<void> {
  if (!('headers' in messages)) return;
  for (let start = 0; start < ids.length; start += BATCH) {
    const batch = ids.slice(start, start + BATCH);
    const headers = await messages.headers(batch, ['Message-ID', 'Date', 'From', 'Subject']);
    batch.forEach((id, index) => headers[index] && visit(id, headers[index]));
    await nextTurn();
  }
}

/** The digests by which versions 1 and 2 knew a message: its id in an mbox, or a file's id and fingerprint. */
function formerDigests({ bytes, file }: RawHeader): number[] {
  const text = bytes.toString('latin1');
  if (file) {
    const fields = namingFields(headerOf(text));
    return [hashText(fields), hashText(`${fields}${file.ino} ${file.mtimeMs}`)];
  }
  const [header = ''] = headerOf(text).split(/\nFrom [^\n]*\d:\d\d/, 1);
  const matches = header.matchAll(/\n(?:message-id|date|from|subject|x-imap)[ \t]?:([^\r\n]{0,200})/gi);
  const values = Array.from(matches, ([, value = '']) => value.trim());
  return [hashText(values.slice(0, 8).sort().join('\n'))];
}

/** Gives each remembered message the id that it has now. The keys, which were fingerprints, are read anew later. */
async function afterRenumbering(
  { known, keys }: Memory,
  report: MessageFacts,
  ids: number[],
): Promise<Change> {
  const unmatched = new Set(missingFrom(known, new Set(ids)));
  const byFingerprint = new Map(Array.from(keys, ([id, fingerprint]) => [fingerprint, id]));
  /** Messages with equal headers had the ids from their digest upwards. */
  const twinsSeen = new Map<number, number>();
  const renamed: [number, number][] = [];

  const mayHaveChanged = unmatched.size > 0 ? missingFrom(ids, known) : [];
  await forEachHeader(report, mayHaveChanged, (newId, header) => {
    for (const digest of formerDigests(header)) {
      const twins = twinsSeen.get(digest) ?? 0;
      const id = [digest + twins, byFingerprint.get(digest)].find(
        (each) => each !== undefined && unmatched.has(each),
      );
      if (id === undefined) continue;
      twinsSeen.set(digest, twins + 1);
      unmatched.delete(id);
      renamed.push([id, newId]);
      return;
    }
  });
  return { summary: { hasFormerIds: undefined }, cleared: ['keys'], renamed };
}

/** Which of `ids` the counts stood for. */
async function findCounted({ summary }: Memory, report: MessageFacts, ids: number[]): Promise<number[]> {
  const { kind, mark, series } = summary;
  if (kind === 'serial' && series !== report.series) return [];
  // Version 1 kept the highest UID of an IMAP folder.
  if (kind === 'serial' && mark !== undefined) return ids.filter((id) => id <= mark);
  if (kind !== 'time' || mark === undefined || !('headers' in report.messages))
    return ids.slice(0, (report.isFlagless ? summary.total : summary.unread) ?? 0);

  // Version 1 kept the time of birth of an MH folder's newest unread file, where the file system has one.
  const counted: number[] = [];
  await forEachHeader(report, report.isFlagless ? [] : ids, (id, { file }) => {
    if (file && (file.birthtimeMs || file.mtimeMs) <= mark) counted.push(id);
  });
  return counted;
}

/** Rebuilds the lists of ids from the first full report after a time of counts. */
async function afterRebuildingIds(memory: Memory, report: MessageFacts, ids: number[]): Promise<Change> {
  const { state, unread, unannounced } = memory.summary;
  const { series, isFlagless, messages } = report;
  const ordered = 'sort' in messages && messages.sort ? await messages.sort(ids) : ids;
  const known = await findCounted(memory, report, ordered);
  const unacknowledged = isFlagless ? lastOf(known, unread ?? 0) : [];
  // Which messages made the mailbox New is not known, so it stays New until all are read.
  const arrivals = state === 'new' ? (isFlagless ? unacknowledged : known) : [];
  return {
    summary: { kind: 'messages', series, isFlagless, mark: undefined },
    added: { known, unacknowledged, arrivals, owed: lastOf(known, unannounced) },
  };
}

export function afterMigrating(memory: Memory, report: ListReport | ChangesReport): Promise<Change> {
  const ids = report.kind === 'list' ? [...report.ids] : report.present;
  return (memory.summary.kind === 'messages' ? afterRenumbering : afterRebuildingIds)(memory, report, ids);
}
