// Finds the mailboxes to watch when the configuration names none.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, join, relative, resolve } from 'node:path';
import { isInbox } from '../drivers/inbox.js';
import {
  detectType,
  NAMES_THAT_SHOW_A_TYPE,
  presumedType,
  readDirectory,
} from '../drivers/local/find/classify.js';
import { readableLevel } from '../drivers/pattern.js';
import { walkDirectories } from '../drivers/local/find/walk.js';
import { spoolPath } from './paths.js';

export interface LocalMailbox {
  name: string;
  type: string;
  path: string;
}

const MAIL_FOLDERS = ['Maildir', '.maildir', 'Mail', 'mail', '.mail', '.local/share/mail'];
const DEEPEST_INBOX = 3;
/** The search runs at each start, and $MAILDIR may be the whole home. */
const MOST_DIRECTORIES = 1000;

/** The type of a mailbox that exists, even if it is too empty to show one. */
export async function typeAt(path: string): Promise<string> {
  const stats = statSync(path);
  // Reading an mbox would change its access time, by which shells tell that there is new mail.
  return (stats.isDirectory() ? await detectType(path) : undefined) ?? presumedType(path, stats);
}

export function spoolMailbox(): LocalMailbox {
  return { name: 'Mail', type: 'mbox', path: resolve(spoolPath()) };
}

/** Maildir++ puts a dot before the name. */
const namesInbox = (name: string) => isInbox(name.replace(/^\./, ''));

/** The root if it is a Maildir, and the Maildirs named inbox below it, the nearest first. */
async function findInboxes(root: string): Promise<Omit<LocalMailbox, 'type'>[]> {
  let entered = 0;
  const directories = walkDirectories(root, 0, {
    read: (location) => readDirectory(location, NAMES_THAT_SHOW_A_TYPE).catch(() => undefined),
    enter({ state: parentDepth }, name) {
      const depth = parentDepth + 1;
      if (namesInbox(name)) return depth <= DEEPEST_INBOX ? depth : undefined;
      const mayHoldInbox = depth < DEEPEST_INBOX && !name.startsWith('.') && ++entered < MOST_DIRECTORIES;
      return mayHoldInbox ? depth : undefined;
    },
  });
  const inboxes = [];
  for await (const { location: path, contents } of directories) {
    if (contents.type !== 'maildir' || (path !== root && !namesInbox(basename(path)))) continue;
    const name = (relative(root, path) || basename(root)).split('/').map(readableLevel).join('/');
    inboxes.push({ name, path });
  }
  return inboxes;
}

/** The customary places that exist, each once. */
export async function findUsualMailboxes(): Promise<LocalMailbox[]> {
  const home = homedir();
  const roots = [...MAIL_FOLDERS, process.env.MAILDIR?.replace(/^~\//, '') ?? '']
    .filter(Boolean)
    .map((folder) => resolve(home, folder));
  const inboxes = (await Promise.all(roots.map(findInboxes))).flat();
  const maildir = join(home, 'Maildir');
  const maildirHoldsOnlyAccounts =
    inboxes.some(({ path }) => path.startsWith(`${maildir}/`)) && (await typeAt(maildir)) !== 'maildir';
  const places = [
    spoolMailbox(),
    ...(maildirHoldsOnlyAccounts ? [] : [{ name: 'Maildir', path: maildir }]),
    { name: 'Inbox', path: join(home, 'Mail', 'inbox') },
    ...inboxes,
  ];

  const byRealPath = new Map<string, LocalMailbox>();
  const takenNames = new Set<string>();
  for (const { name, path } of places.filter((place) => existsSync(place.path))) {
    const realPath = realpathSync(path);
    if (byRealPath.has(realPath)) continue;
    const uniqueName = takenNames.has(name) ? path.replace(`${home}/`, '~/') : name;
    takenNames.add(name);
    byRealPath.set(realPath, { name: uniqueName, path, type: await typeAt(path) });
  }
  return [...byRealPath.values()];
}
