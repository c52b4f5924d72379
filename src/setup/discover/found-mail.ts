// Turns the readers' findings into the mail to offer: each mailbox and account once, less what is watched already.
import { existsSync, realpathSync } from 'node:fs';
import { describeProblem } from '../../common/problems.js';
import { escapePath } from '../../config/paths.js';
import { typeAt } from '../../config/usual-mailboxes.js';
import type { Status } from '../../state-machine/status.js';
import { freeName, withTilde } from '../write/entry.js';
import type { Note } from '../readers/other-files.js';
import { type FolderTree, listFolders } from './folder-tree.js';
import { isSameAccount } from './providers.js';
import type { KnownAccount, LocalPlace, NotmuchDatabase } from '../readers/findings.js';
import { readOtherPrograms, type Sourced } from '../readers/readers.js';
import { namesInbox } from '../readers/usual-places.js';
import { countMail, loadEntry } from './trial.js';
import type { Watched } from './watched.js';

export interface LocalMail extends FolderTree {
  kind: 'local';
  /** The program whose settings name this mail. Undefined for the usual places, such as ~/Maildir. */
  source: string | undefined;
  status: Status;
  /** The configuration watches some of its folders, so the others were probably left out on purpose. */
  isPartlyWatched?: boolean;
}

const realPath = (path: string) => (existsSync(path) ? realpathSync(path) : path);
const writtenPath = (path: string) => escapePath(withTilde(path));

function isInboxOf({ path, inbox }: LocalPlace, folder: string): boolean {
  // mbsync may put a prefix before each folder's name, as in "uni-INBOX".
  const isNamedSo = namesInbox(folder) || folder === `${path}INBOX`;
  return isNamedSo || folder === path || folder === inbox;
}

/** Makes entries of local findings, and skips those whose mailboxes are watched or have been found before. */
class LocalMailFinder {
  readonly found: LocalMail[] = [];
  readonly #watchedPaths: Set<string>;
  readonly #coveredPaths: Set<string>;
  /** Set if notmuch does not synchronize Maildir flags. The flags below this path are then stale, so it is skipped. */
  #notmuchRoot: string | undefined;

  constructor(
    private readonly watched: Watched,
    private readonly note: Note,
  ) {
    this.#watchedPaths = new Set(watched.paths.map(realPath));
    this.#coveredPaths = new Set(this.#watchedPaths);
  }

  async addNotmuch(found: Sourced<NotmuchDatabase>): Promise<void> {
    const { config, database, mailRoot, synchronizesFlags, source } = found;
    if (!this.watched.hasNotmuch) {
      const Options = { Config: config && writtenPath(config), Database: database && writtenPath(database) };
      const entry = { Name: this.#freeName('notmuch'), Type: 'notmuch', Options };
      const status = await countMail(await loadEntry(entry));
      if (this.#noteIfFailing(status, 'notmuch')) return;
      this.found.push({ kind: 'local', entry, count: 1, inboxes: [], source, status });
    }
    if (!synchronizesFlags) this.#notmuchRoot = realPath(mailRoot);
  }

  async addPlace(place: Sourced<LocalPlace>): Promise<void> {
    let hasMailbox = false;
    for (const type of place.types ?? (existsSync(place.path) ? [await typeAt(place.path)] : []))
      if (await this.#addOfType(place, type)) hasMailbox = true;
    if (!hasMailbox) this.note(`Skipped ${withTilde(place.path)}: there is no mailbox there yet`);
  }

  /** False only if nothing of this type is there. What is there may be added, be covered already, or get a note. */
  async #addOfType(place: Sourced<LocalPlace>, Type: string): Promise<boolean> {
    const { path, pattern, inbox, source } = place;
    const Name = this.#freeName(place.name || Type);
    const Options = { Path: writtenPath(path) + pattern };
    // A directory such as mutt's may hold the trees of other programs, whose folders the user chooses apart.
    const inner = this.found
      .map(({ entry }) => entry.Options.Path)
      .filter((other) => typeof other === 'string')
      .filter(
        (other) =>
          other.endsWith('/**') && other !== Options.Path && other.startsWith(`${writtenPath(path)}/`),
      );
    const Exclude = pattern && inner.length > 0 ? inner : undefined;
    const { entry, folders, error } = await listFolders({ Name, Type, Exclude, Options });
    // A program's directory keeps its wildcard, as the program may add folders. A usual place, which has no
    // `source`, is narrowed to its inbox unless it has other folders now.
    if (!source && inbox && folders.length <= 1)
      return this.#addOfType({ ...place, path: inbox, pattern: '', inbox: undefined }, Type);
    if (error !== undefined) {
      this.note(`Skipped ${withTilde(path)}: ${error}`);
      return true;
    }
    const added = folders.filter(({ location }) => !this.#isCovered(location, Type));
    if (added.length === 0) return folders.length > 0 || Exclude !== undefined;

    const status = await countMail(await loadEntry(entry));
    if (this.#noteIfFailing(status, withTilde(path))) return true;
    const inboxes = added
      .filter(({ location }) => isInboxOf(place, location))
      .map(({ name, location }) => ({ name, Options: { Path: writtenPath(location) } }));
    const isPartlyWatched = folders.some(({ location }) => this.#watchedPaths.has(realPath(location)));
    this.found.push({
      kind: 'local',
      entry,
      count: folders.length,
      inboxes,
      source,
      status,
      isPartlyWatched,
    });
    for (const { location } of folders) this.#coveredPaths.add(realPath(location));
    return true;
  }

  #isCovered(path: string, type: string): boolean {
    const real = realPath(path);
    const isIndexed =
      type !== 'mbox' && this.#notmuchRoot !== undefined && `${real}/`.startsWith(`${this.#notmuchRoot}/`);
    return isIndexed || this.#coveredPaths.has(real);
  }

  /** Notes the status's problems. Gives true if no mailbox at all could be read. */
  #noteIfFailing({ mailboxes, problems }: Status, label: string): boolean {
    const isFailing = mailboxes.every(({ error }) => error);
    if (isFailing) this.note(`Skipped ${label}: ${mailboxes[0]?.error ?? 'it has no mailbox'}`);
    else problems.forEach((problem) => this.note(describeProblem(problem)));
    return isFailing;
  }

  #freeName(name: string): string {
    return freeName(name, [...this.watched.names, ...this.found.map(({ entry }) => entry.Name)]);
  }
}

async function findLocalMail(findings: Sourced[], watched: Watched, note: Note): Promise<LocalMail[]> {
  const finder = new LocalMailFinder(watched, note);
  for (const finding of findings) {
    if (finding.kind === 'notmuch') await finder.addNotmuch(finding);
    if (finding.kind === 'place') await finder.addPlace(finding);
  }
  return finder.found;
}

export interface FoundMail {
  local: LocalMail[];
  accounts: Sourced<KnownAccount>[];
  /** The programs whose settings name any mail, even mail that another program is credited with. */
  programs: string[];
  /** What was passed over, and why. */
  notes: string[];
}

/** Of several programs that know an account, the first that can supply its secret is kept. */
function withoutDuplicates(accounts: Sourced<KnownAccount>[]): Sourced<KnownAccount>[] {
  return accounts.filter((account) => {
    const duplicates = accounts.filter(({ server }) => isSameAccount(server, account.server));
    return account === (duplicates.find(({ secret }) => secret) ?? duplicates[0]);
  });
}

export async function findMail(watched: Watched, options: { mayUseBus: boolean }): Promise<FoundMail> {
  const notes = new Set<string>();
  const note = (message: string) => void notes.add(message);
  const findings = await readOtherPrograms(note, options);
  const local = await findLocalMail(findings, watched, note);
  const accounts = findings
    .filter((finding) => finding.kind === 'account')
    .filter(({ server }) => !watched.accounts.some((account) => isSameAccount(account.server, server)));
  const programs = [...new Set(findings.flatMap(({ source }) => source ?? []))];
  return { local, accounts: withoutDuplicates(accounts), programs, notes: [...notes] };
}
