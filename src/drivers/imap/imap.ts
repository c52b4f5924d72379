import { failure } from '../../common/errors.js';
import type { Options, WatchListener } from '../driver.js';
import { hasWildcard } from '../pattern.js';
import { addressOf, hasControlCharacters, namesTlsFiles, readServer, type Server } from '../remote/server.js';
import type { CheckNotes, CheckReason, CheckRequest, Match, Source, SourceDriver } from '../source.js';
import { Account } from './account.js';
import type { Connection } from './connection.js';
import { Counter } from './count.js';
import { isInbox } from './folder-name.js';
import { enterFolder, FolderFault, MissingFolder, type OpenFolder } from './folder.js';
import { IDLE_RENEWAL_MS } from './idle-pace.js';
import type { Lane } from './lane.js';
import { matchFolders } from './listing.js';
import { Member } from './member.js';
import { Rejection } from './reply.js';
import { type Filter, parseFilter } from './search-filter.js';

/** How long a folder may have been open. Just under the renewal, so that each renewal opens it afresh. */
const MOST_FOLDER_AGE_MS: Partial<Record<CheckReason, number>> = {
  timer: 0.9 * IDLE_RENEWAL_MS,
  change: 2 * IDLE_RENEWAL_MS,
};
/** STATUS does not show every change on every server. */
const LONGEST_UNSEARCHED_MS = 30 * 60_000;

interface Settings {
  server: Server;
  folder: string;
  command: OpenFolder['command'];
  search: string;
  filter: Filter | undefined;
}

const locationOf = ({ server, search }: Settings, folder: string) =>
  `${addressOf(server)} ${folder} ${search}`;

class ImapSource implements Source {
  readonly location: string;
  protected readonly member = new Member();
  readonly #counter: Counter;
  #checkedAt = 0;
  #searched = { at: 0, previews: 0 };

  constructor(
    protected readonly settings: Settings,
    /** Its name on the wire, if a pattern found it. */
    private readonly listedAs?: string,
  ) {
    this.location = locationOf(settings, settings.folder);
    this.member.wireName = isInbox(settings.folder) ? 'INBOX' : listedAs;
    this.#counter = new Counter(settings.filter);
  }

  protected get account(): Account {
    return Account.for(this.settings.server);
  }

  watch(listener: WatchListener): void {
    this.member.listener = listener;
  }

  async check(request: CheckRequest): Promise<CheckNotes> {
    const { account, member } = this;
    if (request.reason === 'by hand') {
      account.resume();
      this.#counter.forget();
    }
    const roundSince = this.#oldestUsableRound(request.reason);
    let reported: Promise<void> | undefined;
    const report: CheckRequest['report'] = (findings) => (reported ??= request.report(findings));
    try {
      return await account.use(member, async (connection, lane) => {
        await this.#check(connection, lane, { ...request, report }, roundSince);
        const notes = request.isLast ? {} : lane.notesFor(member, connection, request.reason);
        const { recheckInMs } = this.#counter;
        if (recheckInMs === undefined) return notes;
        member.seenStatus = undefined;
        return { ...notes, recheckInMs: Math.min(recheckInMs, IDLE_RENEWAL_MS) };
      });
    } catch (error) {
      // The pattern's next listing drops it.
      if (error instanceof MissingFolder && this.listedAs !== undefined) return { isMissing: true };
      throw this.explain(error);
    } finally {
      this.#checkedAt = performance.now();
    }
  }

  async inspect(): Promise<string | undefined> {
    if (!namesTlsFiles(this.settings.server)) return undefined;
    return (await import('../remote/tls.js')).findFileProblem(this.settings.server);
  }

  disconnect(): void {
    this.account.disconnect(this.member);
  }

  close(): Promise<void> {
    return this.account.leave(this.member);
  }

  /** What fails the whole account reads the same for all its folders. */
  protected explain(error: unknown): Error {
    const { server, folder } = this.settings;
    const isOwn = error instanceof FolderFault || error instanceof Rejection;
    return failure(`IMAP ${addressOf(server)}${isOwn ? `, folder ${folder}` : ''}`, error);
  }

  async #check(connection: Connection, lane: Lane, request: CheckRequest, roundSince: number): Promise<void> {
    const { member } = this;
    const { reason, previews, remembered } = request;
    const status = request.isLast ? undefined : await lane.statusOf(member, connection, roundSince);
    const isUnchanged = status !== undefined && status === member.seenStatus;
    if (isUnchanged && this.#mayTrustStatus(request)) return;
    member.seenStatus = status;

    const { folder: name, command } = this.settings;
    const mostAgeMs = MOST_FOLDER_AGE_MS[reason] ?? 0;
    const folder = await enterFolder(connection, { name, wireName: member.wireName, command, mostAgeMs });
    member.wireName = folder.wireName;
    const { changes } = connection;
    const messages = await this.#counter.count(connection, folder, remembered);
    await request.report(messages);
    this.#searched = { at: performance.now(), previews };
    if (connection.changes !== changes) member.changed();
    // Mail that a timer had to find was not pushed.
    const hasArrived = (messages.mark ?? 0) > (remembered.mark ?? Infinity);
    if (reason === 'timer' && hasArrived) this.account.pushesSeen.clear();
  }

  #oldestUsableRound(reason: CheckReason): number {
    if (reason === 'start' || reason === 'change') return 0;
    // Any round since its last check will do for a timer, since a later one wakes it if need be.
    return reason === 'timer' && this.member.listener ? this.#checkedAt : performance.now();
  }

  #mayTrustStatus({ reason, previews }: CheckRequest): boolean {
    const isRecent = performance.now() - this.#searched.at < LONGEST_UNSEARCHED_MS;
    // What a Search matches can change while the counts stay.
    return isRecent && reason !== 'by hand' && previews === this.#searched.previews && !this.settings.filter;
  }
}

class ImapPattern extends ImapSource {
  /** Listing takes no connection for itself, and is no reason to stay on a folder. */
  readonly #lister = new Member();

  async listMatches(reason: CheckReason): Promise<Match[] | undefined> {
    if (reason === 'by hand') this.account.resume();
    const { settings } = this;
    const matches = await this.account
      .use(this.#lister, (connection) => matchFolders(connection, settings.folder))
      .catch((error: unknown) => Promise.reject(this.explain(error)));
    return matches?.map(({ name, path, wireName, isSpecial, spellings: [folder = '', ...others] }) => ({
      name,
      path,
      location: locationOf(settings, folder),
      otherLocations: others.map((other) => locationOf(settings, other)),
      // A server that marks some of them need not mark them all.
      isSpecial: isSpecial || undefined,
      open: () => new ImapSource({ ...settings, folder }, wireName),
    }));
  }

  override disconnect(): void {
    super.disconnect();
    this.account.disconnect(this.#lister);
  }

  override async close(): Promise<void> {
    await Promise.all([super.close(), this.account.leave(this.#lister)]);
  }
}

function readSettings(options: Options): Settings {
  const server = readServer(options, 'imap');
  const folder = options.text('Folder')?.replace(/^inbox$/i, '') || 'INBOX';
  if (hasControlCharacters(folder)) options.reject('Folder', 'holds a control character');
  const search = options.text('Search')?.trim() ?? '';
  const filter = search ? parseFilter(search) : undefined;
  if (search && !filter) options.reject('Search', 'its quotes or brackets do not pair up');
  return { server, folder, command: options.flag('UseSelect') ? 'SELECT' : 'EXAMINE', search, filter };
}

export default {
  open(options) {
    const settings = readSettings(options);
    return hasWildcard(settings.folder) ? new ImapPattern(settings) : new ImapSource(settings);
  },
} satisfies SourceDriver;
