// Turns a driver with the published interface, which gives a `Snapshot`, into a source, which gives a `Report`.
import { HASH_BYTES, hashText } from '../common/hash.js';
import { firstFreeId, isCount, lastOf } from '../common/ids.js';
import { LIMITS } from '../limits.js';
import type { Driver, Evidence, Folder, Mailbox, MessageId, Snapshot } from './driver.js';
import { hasWildcard, type Match, matchesPattern, nameOfMatch } from './pattern.js';
import type { MessageFacts, RawHeader, Report, Source, SourceDriver } from './source.js';

const DIGEST_RANGE = 256 ** HASH_BYTES;
const digest = (id: MessageId) => (isCount(id) && id < DIGEST_RANGE ? id : hashText(String(id)));

/** The messages that a driver's evidence names. */
interface Listing {
  evidence: Evidence;
  /** The driver's own name for each id. */
  names: Map<number, MessageId>;
  ids: Set<number>;
  returned: Set<number>;
}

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

/** Undefined if the evidence names no messages. */
function readListing(evidence: Evidence | undefined): Listing | undefined {
  const given = evidence?.kind === 'ids' ? evidence.unread : evidence?.kind === 'flagless' && evidence.all;
  if (!evidence || !given) return undefined;
  const names = new Map<number, MessageId>();
  for (const name of given) names.set(firstFreeId(digest(name), names), name);
  const returned = new Set(evidence.kind === 'ids' ? evidence.returned?.map(digest) : []);
  return { evidence, names, ids: new Set(names.keys()), returned };
}

function toRawHeader(header: unknown): RawHeader | undefined {
  if (typeof header !== 'string' && !(header instanceof Uint8Array)) return undefined;
  return { bytes: Buffer.from(header.slice(0, LIMITS.headerBytes)) };
}

function factsOf(snapshot: Snapshot, { evidence, names, returned }: Listing): MessageFacts {
  const nameOf = (id: number) => names.get(id) ?? id;
  const headers = async (ids: number[], fields: string[]) => {
    const given = await snapshot.headers?.(ids.map(nameOf), fields);
    return ids.map((_, index) => toRawHeader(given?.[index]));
  };
  return {
    total: snapshot.total ?? 0,
    unread: snapshot.unread ?? 0,
    isFlagless: evidence.kind === 'flagless',
    isOld: (id) => returned.has(id),
    messages:
      typeof snapshot.headers === 'function'
        ? { latest: (count) => lastOf(names.keys(), count).reverse(), headers }
        : { newest: snapshot.newest ?? [] },
  };
}

function validatedFolders(folders: unknown): Folder[] {
  const isFolder = (folder: Partial<Folder> | undefined) =>
    typeof folder?.path === 'string' &&
    typeof folder.location === 'string' &&
    typeof folder.open === 'function';
  if (Array.isArray(folders) && folders.every(isFolder)) return folders as Folder[];
  throw new Error('listFolders() must return a list of { path, location, open }');
}

async function listMatches(mailbox: Mailbox, pattern: string): Promise<Match<Source>[] | undefined> {
  const folders = validatedFolders(await mailbox.listFolders?.());
  if (folders.some(({ path }) => path === pattern)) return undefined;
  return folders
    .filter(({ path }) => matchesPattern(pattern, path))
    .map((folder) => {
      const { path, location, isSpecial } = folder;
      // Opened here, so that a faulty open() fails the listing, which the user sees.
      const opened = validatedMailbox(folder.open());
      const open = () => ({ ...toSource(opened), location });
      return { name: nameOfMatch(pattern, path), path, location, isSpecial, open };
    });
}

function validatedMailbox(mailbox: Partial<Mailbox> | undefined): Mailbox {
  if (typeof mailbox?.read === 'function') return mailbox as Mailbox;
  throw new Error('open() must return an object with a read() method');
}

function toSource(mailbox: Mailbox): Source {
  /** The listing of the last report that succeeded. */
  let last: Listing | undefined;
  return {
    location: mailbox.location,
    watch: mailbox.watch?.bind(mailbox),
    disconnect: mailbox.disconnect?.bind(mailbox),
    close: mailbox.close?.bind(mailbox),
    inspect: mailbox.inspect?.bind(mailbox),
    async check(request) {
      const { previews, reason, isOnce } = request;
      const snapshot = validated(
        await mailbox.read({ previews, thorough: reason === 'by hand', isLast: isOnce }),
      );
      const { evidence } = snapshot;
      const isUnchanged = evidence?.kind === 'ids' && evidence === last?.evidence;
      const listing = isUnchanged ? last : readListing(evidence);

      let report: Report;
      if (!listing) report = { ...snapshot, kind: 'counts' };
      else if (isUnchanged)
        report = { kind: 'changes', present: [], gone: [], ...factsOf(snapshot, listing) };
      else report = { kind: 'list', ids: listing.ids, ...factsOf(snapshot, listing) };
      last = undefined;
      await request.report(report);
      last = listing;
      return { recheckInMs: snapshot.recheckInMs };
    },
  };
}

export function adaptDriver(driver: Driver): SourceDriver {
  return {
    locationKind: driver.locationKind,
    open(options) {
      const mailbox = validatedMailbox(driver.open(options));
      const source = toSource(mailbox);
      const { pattern } = mailbox;
      if (typeof pattern !== 'string' || !hasWildcard(pattern) || !mailbox.listFolders) return source;
      return { ...source, pattern, listMatches: () => listMatches(mailbox, pattern) };
    },
  };
}
