import { didYouMean } from '../common/suggest.js';

/** Other programs' words for our keys. */
const SYNONYMS: Partial<Record<string, string>> = {
  server: 'Hostname',
  login: 'Username',
  ssl: 'Security',
  tls: 'Security',
  starttls: 'Security',
  mailbox: 'Folder',
  file: 'Path',
  directory: 'Path',
  folder: 'Path',
};

/** Nothing is missed for want of these. */
const LOOKS = /\b(display\w*|theme|animations|panelfont|doubleclicktime|delay|frames|empty|old|new)\b/i;

export function describeUnknownKey(key: string, known: string[]): { message: string; isCostly: boolean } {
  if (key.toLowerCase() === 'alwaysnewmailexecute') {
    const message = `${key} is no longer read; for Yes leave it out, and for No write ExecuteOnNewOnce = Yes`;
    return { message, isCostly: false };
  }
  const synonym = SYNONYMS[key.toLowerCase()];
  const hint = synonym && known.includes(synonym) ? `; did you mean ${synonym}?` : didYouMean(key, known);
  return { message: `unknown key ${key}${hint}`, isCostly: !LOOKS.test(key + hint) };
}
