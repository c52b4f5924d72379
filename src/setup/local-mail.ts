// Turns the places that other programs name into entries, each of which adds mail to those before it.
import { existsSync, realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { escapePath } from '../config/paths.js';
import { typeAt } from '../config/usual-mailboxes.js';
import type { Status } from '../monitor/status.js';
import { freeName, type NewEntry, withTilde } from './entry.js';
import type { Note } from './other-files.js';
import type { LocalPlace, NotmuchDatabase } from './readers/reader.js';
import type { Sourced } from './readers/readers.js';
import { countMail, listMailboxes, loadEntry } from './trial.js';
import type { Watched } from './watched.js';

export interface LocalMail {
  kind: 'local';
  /** It watches all the folders. */
  entry: NewEntry;
  /** An entry for each inbox among those folders, unless that is watched already. */
  inboxes: NewEntry[];
  /** The program whose settings name it. */
  source: string | undefined;
  status: Status;
}

const realPath = (path: string) => (existsSync(path) ? realpathSync(path) : path);
const pathOption = (path: string, pattern = '') => ({ Path: escapePath(withTilde(path)) + pattern });

function isInboxOf({ path, inbox }: LocalPlace, folder: string): boolean {
  // mbsync may put a prefix before each folder's name, as in "uni-INBOX".
  const isNamedSo = /^\.?inbox$/i.test(basename(folder)) || folder === `${path}INBOX`;
  return isNamedSo || folder === path || folder === inbox;
}

class LocalMailFinder {
  readonly found: LocalMail[] = [];
  readonly #coveredPaths: Set<string>;
  /** Where notmuch alone knows what is unread, since it does not keep the Maildirs' flags up to date. */
  #notmuchRoot: string | undefined;

  constructor(
    private readonly watched: Watched,
    private readonly note: Note,
  ) {
    this.#coveredPaths = new Set(watched.paths.map(realPath));
  }

  async addNotmuch({ config, mailRoot, synchronizesFlags, source }: Sourced<NotmuchDatabase>): Promise<void> {
    if (!this.watched.hasNotmuch) {
      const Options = { Config: config && escapePath(withTilde(config)) };
      const entry = { Name: this.#freeName('notmuch'), Type: 'notmuch', Options };
      const status = await countMail(await loadEntry(entry));
      if (this.#noteIfFailing(status, 'notmuch')) return;
      this.found.push({ kind: 'local', entry, inboxes: [], source, status });
    }
    if (!synchronizesFlags) this.#notmuchRoot = realPath(mailRoot);
  }

  async addPlace(place: Sourced<LocalPlace>): Promise<void> {
    let hasMailbox = false;
    for (const type of place.types ?? (existsSync(place.path) ? [await typeAt(place.path)] : []))
      if (await this.#addOfType(place, type)) hasMailbox = true;
    if (!hasMailbox) this.note(`Skipped ${withTilde(place.path)}: there is no mailbox there yet`);
  }

  /** Gives whether the place has any mailbox of this type. */
  async #addOfType(place: Sourced<LocalPlace>, Type: string): Promise<boolean> {
    const { path, pattern, inbox, source } = place;
    const Name = this.#freeName(place.name || Type);
    const entry: NewEntry = { Name, Type, Options: pathOption(path, pattern) };
    const { mailboxes: folders, error } = await listMailboxes(await loadEntry(entry));
    // A program may make more folders later. A usual place needs a wildcard only if it has them now.
    if (!source && inbox && folders.length <= 1)
      return this.#addOfType({ ...place, path: inbox, pattern: '', inbox: undefined }, Type);
    if (error !== undefined) {
      this.note(`Skipped ${withTilde(path)}: ${error}`);
      return true;
    }
    const added = folders.filter(({ location }) => !this.#isCovered(location, Type));
    if (added.length === 0) return folders.length > 0;

    const status = await countMail(await loadEntry(entry));
    if (this.#noteIfFailing(status, withTilde(path))) return true;
    const inboxes = added
      .filter(({ location }) => isInboxOf(place, location))
      .map(({ name, location }) => ({ Name: name, Type, Options: pathOption(location) }));
    this.found.push({ kind: 'local', entry, inboxes, source, status });
    for (const { location } of folders) this.#coveredPaths.add(realPath(location));
    return true;
  }

  #isCovered(path: string, type: string): boolean {
    const real = realPath(path);
    const isIndexed =
      type !== 'mbox' && this.#notmuchRoot !== undefined && `${real}/`.startsWith(`${this.#notmuchRoot}/`);
    return isIndexed || this.#coveredPaths.has(real);
  }

  /** Gives whether no mailbox at all could be read. */
  #noteIfFailing({ mailboxes, problems }: Status, label: string): boolean {
    const isFailing = mailboxes.every(({ error }) => error);
    if (isFailing) this.note(`Skipped ${label}: ${mailboxes[0]?.error ?? 'it has no mailbox'}`);
    else problems.forEach((problem) => this.note(problem));
    return isFailing;
  }

  #freeName(name: string): string {
    return freeName(name, [...this.watched.names, ...this.found.map(({ entry }) => entry.Name)]);
  }
}

export async function findLocalMail(findings: Sourced[], watched: Watched, note: Note): Promise<LocalMail[]> {
  const finder = new LocalMailFinder(watched, note);
  for (const finding of findings) {
    if (finding.kind === 'notmuch') await finder.addNotmuch(finding);
    if (finding.kind === 'place') await finder.addPlace(finding);
  }
  return finder.found;
}
