// The entries that watch an account or a directory of mailboxes, for each choice of its folders.
import type { NewEntry } from '../write/entry.js';
import { listMailboxes, loadEntry } from './trial.js';

export type FolderChoice = 'inbox' | 'all' | 'only the inbox alerts';

export interface FolderTree {
  /** The entry that watches all its folders. */
  entry: NewEntry;
  /** How many folders that is. */
  count: number;
  /** Each inbox among them, unless it is watched already: its name within `entry`, and the options for it alone. */
  inboxes: { name: string; Options: NewEntry['Options'] }[];
}

/** A folder's name up to a level that mail clients archive into. The translations are model-made. */
const UP_TO_ARCHIVE =
  /^(.*?\/|INBOX\.)??(archives?|archiv(?:os?|io|e[rt])?|archief|archiwum|arquivo|arkiv|arkisto|архив|アーカイブ|归档|存档)(\.|\/|$)/i;

/**
 * Lists an entry's folders, each named without the entry's Name. Archives are left out, and the entry that is given
 * back has the `Exclude` for that.
 */
export async function listFolders(entry: NewEntry) {
  const { mailboxes, error } = await listMailboxes(await loadEntry(entry));
  const all = mailboxes.map(({ name, location }) => ({ name: name.slice(entry.Name.length + 1), location }));
  const folders = all.filter(({ name }) => !UP_TO_ARCHIVE.test(name));
  if (folders.length === 0 || folders.length === all.length) return { entry, folders: all, error };

  const patterns = all.flatMap(({ name }) => {
    const [whole, parents = '', archive = '', next] = UP_TO_ARCHIVE.exec(name) ?? [];
    // Sync tools may store Archive/2024 as "Archive.2024".
    return whole === undefined ? [] : `${parents}${archive}${next === '.' ? '.*' : ''}/**`;
  });
  return { entry: { ...entry, Exclude: [...(entry.Exclude ?? []), ...new Set(patterns)] }, folders, error };
}

export function entriesFor({ entry, inboxes }: FolderTree, choice: FolderChoice): NewEntry[] {
  if (choice === 'all') return [entry];
  if (choice === 'inbox')
    return inboxes.map(({ name, Options }) => ({
      ...entry,
      Name: inboxes.length === 1 ? entry.Name : `${entry.Name}/${name}`,
      Exclude: undefined,
      Options,
    }));
  const names = inboxes.length > 0 ? inboxes.map(({ name }) => name) : 'No';
  return [{ ...entry, Announce: names, Counted: names }];
}
