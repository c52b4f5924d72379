// The mailbox types that a configuration can name. A driver is loaded only if an entry uses it.
import { pathToFileURL } from 'node:url';
import { statIfExists } from '../system/files.js';
import type { Driver } from './driver.js';
import { adaptDriver } from './plugin-adapter.js';
import type { SourceDriver } from './source.js';

const BUILT_IN: Record<string, () => Promise<{ default: SourceDriver }>> = {
  mbox: () => import('./mbox/mbox.js'),
  maildir: () => import('./maildir/maildir.js'),
  mh: () => import('./mh/mh.js'),
  imap: () => import('./imap/imap.js'),
  pop3: () => import('./pop3/pop3.js'),
  notmuch: () => import('./notmuch.js'),
  command: () => import('./command.js'),
};

export const BUILT_IN_TYPES = Object.keys(BUILT_IN);

interface ResolvedType {
  type: string;
  impliedOptions?: Record<string, string>;
}

/** Other names that users write for a type. */
const ALIASES = new Map<string, ResolvedType>([
  ['imaps', { type: 'imap', impliedOptions: { Security: 'TLS' } }],
  ['imap4', { type: 'imap' }],
  ['pop', { type: 'pop3' }],
  ['pops', { type: 'pop3', impliedOptions: { Security: 'TLS' } }],
  ['pop3s', { type: 'pop3', impliedOptions: { Security: 'TLS' } }],
]);

/** Gives a built-in type its own name. Anything else, such as a driver's path, stays as it is written. */
export function resolveType(written: string): ResolvedType {
  const name = written.toLowerCase();
  return ALIASES.get(name) ?? { type: BUILT_IN_TYPES.includes(name) ? name : written };
}

export async function loadBuiltInDriver(type: string): Promise<SourceDriver | undefined> {
  return (await BUILT_IN[type]?.())?.default;
}

export async function loadDriverModule(path: string): Promise<SourceDriver> {
  if (!(await statIfExists(path))?.isFile()) throw new Error('there is no such file');
  const module = (await import(pathToFileURL(path).href)) as { default?: Partial<Driver> };
  if (typeof module.default?.open !== 'function') throw new Error('its default export has no open() method');
  return adaptDriver(module.default as Driver);
}
