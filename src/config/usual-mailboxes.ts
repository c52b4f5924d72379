import { existsSync, realpathSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, join, relative, resolve } from 'node:path';
import { isInbox, MAILDIR_PARTS, readContents } from '../drivers/local/find-contents.js';
import { spoolPath } from './paths.js';

export interface LocalMailbox {
  name: string;
  type: string;
  path: string;
}

const MAIL_FOLDERS = ['Maildir', '.maildir', 'Mail', 'mail', '.mail', '.local/share/mail'];
const DEEPEST_INBOX = 3;
/** This runs at each start, and $MAILDIR may be the whole home. */
const MOST_DIRECTORIES = 1000;
const MOST_NAMES_READ = 5000;

/** For a path that exists. */
export function typeAt(path: string): string {
  if (!statSync(path).isDirectory()) return 'mbox';
  return existsSync(join(path, 'cur')) || existsSync(join(path, 'new')) ? 'maildir' : 'mh';
}

export function spoolMailbox(): LocalMailbox {
  return { name: 'Mail', type: 'mbox', path: resolve(spoolPath()) };
}

/** The folder itself if it is a Maildir, and the Maildirs named inbox below it, the nearest first. */
async function findInboxes(root: string): Promise<LocalMailbox[]> {
  const inboxes: LocalMailbox[] = [];
  const queue = [{ path: root, depth: 0 }];
  for (const { path, depth } of queue) {
    const contents = await readContents(path, MOST_NAMES_READ).catch(() => undefined);
    if (!contents) continue;
    if (contents.isMaildir && (depth === 0 || isInbox(basename(path).replace(/^\./, ''))))
      inboxes.push({ name: relative(root, path) || basename(root), type: 'maildir', path });
    for (const name of depth < DEEPEST_INBOX ? contents.directories : []) {
      const isPassedOver = name.startsWith('.') || (contents.isMaildir && MAILDIR_PARTS.includes(name));
      const mayLeadOn = !isPassedOver && depth + 1 < DEEPEST_INBOX && queue.length < MOST_DIRECTORIES;
      if (mayLeadOn || isInbox(name.replace(/^\./, '')))
        queue.push({ path: join(path, name), depth: depth + 1 });
    }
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
  // Where it only holds accounts, it is no mailbox itself.
  const isParent =
    inboxes.some(({ path }) => path.startsWith(`${maildir}/`)) && typeAt(maildir) !== 'maildir';
  const customary = [
    spoolMailbox(),
    ...(isParent ? [] : [{ name: 'Maildir', path: maildir }]),
    { name: 'Inbox', path: join(home, 'Mail', 'inbox') },
  ];
  const places = [...customary, ...inboxes].filter(({ path }) => existsSync(path));
  const realPaths = places.map(({ path }) => realpathSync(path));
  const distinct = places.filter((_, index) => realPaths.indexOf(realPaths[index] ?? '') === index);
  return distinct.map(({ name, path }, index) => {
    const isTaken = distinct.findIndex((other) => other.name === name) < index;
    return { name: isTaken ? path.replace(`${home}/`, '~/') : name, path, type: typeAt(path) };
  });
}
