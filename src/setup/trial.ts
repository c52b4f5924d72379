// Tries what is not on disk yet, with the very code that will watch it.
import { decodeText } from '../common/files.js';
import { createLog } from '../common/log.js';
import { Problems } from '../common/problems.js';
import { loadConfig } from '../config/load.js';
import type { MailboxSettings } from '../config/settings.js';
import { checkOnce } from '../monitor/check-once.js';
import { Roster } from '../monitor/roster.js';
import type { Status } from '../monitor/status.js';
import { type Entry, formatConfiguration } from './entry.js';

const LOCAL_TYPES = ['maildir', 'mbox', 'mh'];
const unprinted = () => new Problems(createLog({ quiet: true, verbose: false }));

/** Throws the configuration's first error. */
export async function mailboxesIn(pathname: string, bytes: Buffer): Promise<MailboxSettings[]> {
  const { settings, problems } = await loadConfig({ pathname, text: decodeText(bytes), skipThemes: true });
  const error = problems.find(({ severity }) => severity === 'error');
  if (error || !settings) throw new Error(error?.message);
  return settings.mailboxes;
}

export const open = (entry: Entry) =>
  mailboxesIn('new mailbox', Buffer.from(formatConfiguration({ keys: {}, entries: [entry] })));

/** Tells which mailboxes are the same. No server is asked what a pattern matches. */
export async function locationsOf(entries: MailboxSettings[]): Promise<string[]> {
  const isLocal = ({ type }: MailboxSettings) => LOCAL_TYPES.includes(type);
  const problems = unprinted();
  const roster = new Roster(problems);
  roster.configure(entries.filter(isLocal));
  const mailboxes = [...(await roster.list()), ...entries.filter((entry) => !isLocal(entry))];
  await roster.close();
  return mailboxes.flatMap(({ source }) => source.location ?? []);
}

/** "By hand" lifts the pause that follows a refused login. */
export async function count(entry: Entry): Promise<Status> {
  return checkOnce(await open(entry), { reason: 'by hand', previews: 0, problems: unprinted() });
}

export function describeCounts({ unread, total, mailboxes }: Status): string {
  return `${unread} unread of ${total}${mailboxes.length > 1 ? ` in ${mailboxes.length} folders` : ''}`;
}
