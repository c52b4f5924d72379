// On the wire, a folder's name is in modified UTF-7 and starts with its namespace's prefix.
import { couldBeModifiedUtf7, decodeModifiedUtf7, encodeModifiedUtf7 } from '../modified-utf7.js';
import type { Connection } from './connection.js';

export const isInbox = (name: string) => name.toUpperCase() === 'INBOX';

/** What a `Folder` may be called on the wire, the likeliest first. */
export function wireNamesOf(written: string, connection: Connection): string[] {
  if (isInbox(written)) return ['INBOX'];
  const { prefix, delimiter } = connection.namespaces.personal;
  const takesUtf8 = connection.offers('IMAP4rev2') && !connection.offers('IMAP4rev1');
  const spellings = [written, written.replaceAll('/', delimiter ?? '/')].flatMap((name) => {
    if (takesUtf8) return [decodeModifiedUtf7(name), name];
    return couldBeModifiedUtf7(name) ? [name, encodeModifiedUtf7(name)] : [encodeModifiedUtf7(name)];
  });
  // Shared folders lie beside the personal prefix, not under it.
  return [
    ...new Set(spellings.flatMap((name) => (name.startsWith(prefix) ? [name] : [prefix + name, name]))),
  ];
}

/** The names on the wire that a STATUS reply may mean. Dovecot's NOTIFY uses UTF-8, whatever its LIST gave. */
export function spellingsOfReplied(name: string): string[] {
  return isInbox(name) ? ['INBOX'] : [name, encodeModifiedUtf7(name), decodeModifiedUtf7(name)];
}
