import { existsSync, realpathSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { spoolPath } from './paths.js';

export interface LocalMailbox {
  name: string;
  type: string;
  path: string;
}

/** For a path that exists. */
export function typeAt(path: string): string {
  if (!statSync(path).isDirectory()) return 'mbox';
  return existsSync(join(path, 'cur')) || existsSync(join(path, 'new')) ? 'maildir' : 'mh';
}

export function spoolMailbox(): LocalMailbox {
  return { name: 'Mail', type: 'mbox', path: resolve(spoolPath()) };
}

/** Those of the customary places that exist, each once. */
export function findUsualMailboxes(): LocalMailbox[] {
  const places = [
    spoolMailbox(),
    { name: 'Maildir', path: join(homedir(), 'Maildir') },
    { name: 'Inbox', path: join(homedir(), 'Mail', 'inbox') },
  ].filter(({ path }) => existsSync(path));
  const realPaths = places.map(({ path }) => realpathSync(path));
  return places
    .filter(({ path }, index) => realPaths.indexOf(realpathSync(path)) === index)
    .map(({ name, path }) => ({ name, path, type: typeAt(path) }));
}
