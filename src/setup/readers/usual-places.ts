// The places that WMMail watches with no configuration, widened to the folders that lie beside each inbox.
import { homedir } from 'node:os';
import { basename, dirname } from 'node:path';
import { findUsualMailboxes } from '../../config/usual-mailboxes.js';
import { isInbox } from '../../drivers/inbox.js';
import type { LocalPlace } from './findings.js';

/** Maildir++ puts a dot before the name. */
export const namesInbox = (path: string) => isInbox(basename(path).replace(/^\./, ''));

/** ~/Maildir holds its other folders itself, while ~/Mail/work/INBOX has them beside it. */
function rootOf(maildir: string): string {
  const hasSiblings = namesInbox(maildir) && dirname(maildir) !== homedir();
  return hasSiblings ? dirname(maildir) : maildir;
}

export async function readUsualPlaces(): Promise<LocalPlace[]> {
  return (await findUsualMailboxes()).map(({ name, type, path }) => {
    const place = { kind: 'place' as const, name, path, pattern: '', types: [type] };
    if (type !== 'maildir') return place;
    const root = rootOf(path);
    return { ...place, name: root === path ? name : basename(root), path: root, pattern: '/**', inbox: path };
  });
}
