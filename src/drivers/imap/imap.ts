import type { Options } from '../driver.js';
import { isInbox } from '../inbox.js';
import { hasWildcard, type Match } from '../pattern.js';
import { hasControlCharacters, readServer } from '../remote/server.js';
import type { CheckReason, Source, SourceDriver } from '../source.js';
import { matchFolders } from './protocol/folder-names.js';
import { type FolderSettings, FolderSource, locationOf } from './folder/folder-source.js';
import { parseFilter } from './protocol/search.js';
import { WatchedFolder } from './pool/watched-folder.js';

/** A Folder with a wildcard. It is checked as a folder only if one has that very name. */
class PatternSource extends FolderSource {
  readonly pattern = this.settings.folder;
  /** The listing's place in the account. It has no listener, so it gets no connection to itself. */
  readonly #lister = new WatchedFolder();

  async listMatches(reason: CheckReason): Promise<Match<Source>[] | undefined> {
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
      // A server that marks some special folders need not mark them all, so an unmarked one is judged by name.
      isSpecial: isSpecial || undefined,
      open: () => new FolderSource({ ...settings, folder }, wireName),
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

function readSettings(options: Options): FolderSettings {
  const server = readServer(options, 'imap');
  const written = options.text('Folder');
  const folder = !written || isInbox(written) ? 'INBOX' : written;
  if (hasControlCharacters(folder)) options.reject('Folder', 'holds a control character');
  const search = options.text('Search')?.trim() ?? '';
  const filter = search ? parseFilter(search) : undefined;
  if (search && !filter) options.reject('Search', 'its quotes or brackets do not pair up');
  return { server, folder, command: options.flag('UseSelect') ? 'SELECT' : 'EXAMINE', search, filter };
}

export default {
  locationKind: 'address',
  open(options) {
    const settings = readSettings(options);
    return hasWildcard(settings.folder) ? new PatternSource(settings) : new FolderSource(settings);
  },
} satisfies SourceDriver;
