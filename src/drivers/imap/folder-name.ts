// On the wire, a folder's name is in modified UTF-7 and starts with its namespace's prefix.
import type { Connection } from './connection.js';

export const isInbox = (name: string) => name.toUpperCase() === 'INBOX';

const couldBeEncoded = (name: string) => /^(?:[ -%'-~]|&[\w+,]*-)*$/.test(name);

export function decodeName(name: string): string {
  if (!couldBeEncoded(name)) return name;
  return name.replace(/&([\w+,]*)-/g, (whole, encoded: string) => {
    const bytes = Buffer.from(encoded.replaceAll(',', '/'), 'base64');
    if (encoded === '') return '&';
    return bytes.length > 0 && bytes.length % 2 === 0 ? bytes.swap16().toString('utf16le') : whole;
  });
}

function encodeName(name: string): string {
  return name.replace(/&|[^ -~]+/g, (run) => {
    const encoded = run === '&' ? '' : Buffer.from(run, 'utf16le').swap16().toString('base64');
    return `&${encoded.replaceAll('/', ',').replaceAll('=', '')}-`;
  });
}

/** What a `Folder` may be called on the wire, the likeliest first. */
export function wireNamesOf(written: string, connection: Connection): string[] {
  if (isInbox(written)) return ['INBOX'];
  const { prefix, delimiter } = connection.namespaces.personal;
  const takesUtf8 = connection.offers('IMAP4rev2') && !connection.offers('IMAP4rev1');
  const spellings = [written, written.replaceAll('/', delimiter ?? '/')].flatMap((name) => {
    if (takesUtf8) return [decodeName(name), name];
    return couldBeEncoded(name) ? [name, encodeName(name)] : [encodeName(name)];
  });
  // Shared folders lie beside the personal prefix, not under it.
  return [
    ...new Set(spellings.flatMap((name) => (name.startsWith(prefix) ? [name] : [prefix + name, name]))),
  ];
}
