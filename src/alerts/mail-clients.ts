// The mail clients that can be opened at a message or a folder, and how each is told which.
import { basename } from 'node:path';
import { MAIL_CLIENTS, type MailClient } from '../config/actions.js';
import type { MailboxStatus, Message } from '../state-machine/status.js';
import { statQuietly } from '../system/files.js';
import { isInstalled, runProgram, startProgram } from '../system/shell.js';
import { browserCommand, inTerminal } from '../system/terminal.js';
import { findDefaultClient, type Launcher } from './default-client.js';

export interface Target {
  mailbox: MailboxStatus | undefined;
  message: Message | undefined;
}

/** Each is empty where it is not known. */
interface Place {
  /** An absolute path or a URL, so it never starts as an option or one of mutt's shortcuts does. */
  folder: string;
  messageId: string;
}

interface Client {
  /** A client that runs in the browser has a URL for its one argument. Any other is a program of the same name. */
  runsIn: 'terminal' | 'window' | 'browser';
  argumentsFor(place: Place): string[] | Promise<string[]>;
}

/**
 * If mutt's `$folder` does not exist, it starts by asking to create it, and takes pushed keys for the answer. These
 * keys answer No. With no such question they type a comment at mutt's command line.
 */
const MUTT_DECLINE = '<enter-command>#n<enter-command>#<enter>';
/** `<search>` would show another message if this one has gone. The variable's name has few keys that mutt binds. */
const MUTT_SHOW = '<limit>~i $my__<enter><display-message>';

/** mutt ends at once if it is given a directory that has none of these. An MH folder may well lack them. */
const MUTT_SIGNS = [
  'cur',
  '.mh_sequences',
  '.xmhcache',
  '.mew_cache',
  '.mew-cache',
  '.sylpheed_cache',
  '.overview',
];
const isMailboxToMutt = (path: string) =>
  !statQuietly(path)?.isDirectory() || MUTT_SIGNS.some((name) => statQuietly(`${path}/${name}`));

/**
 * The Message-ID goes into a variable, and so is never among the keys that are pushed. Both clients decode a URL and
 * then read it again, so one that holds a `misread` character would open another folder or end the client.
 */
function muttArguments({ folder, messageId }: Place, misread: RegExp): string[] {
  const canOpen = folder.startsWith('/')
    ? isMailboxToMutt(folder)
    : folder !== '' && !misread.test(decodeURIComponent(folder));
  const box = canOpen ? ['-f', folder] : [];
  if (!canOpen || !messageId) return [...box, '-e', `push '${MUTT_DECLINE}'`];
  // A space in our text may have been a control character, and mutt drops blanks.
  const literal = messageId.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/ +/g, '[[:cntrl:] ]*');
  // mutt ignores case unless the pattern holds a capital letter.
  const pattern = `^X{0}<?${literal}>?$`;
  // mutt runs what is in backticks, but takes an octal escape for a plain byte.
  const escaped = Buffer.from(pattern)
    .toString('latin1')
    .replace(/[^A-Za-z0-9]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`);
  return [...box, '-e', `set my__="${escaped}"`, '-e', `push '${MUTT_DECLINE}${MUTT_SHOW}'`];
}

/** Thunderbird looks for a Message-ID only in its own index, which lacks new mail until it has run for a while. */
async function thunderbirdArguments({ messageId }: Place): Promise<string[]> {
  if (!messageId) return [];
  const args = ['-U', String(process.getuid?.()), '-x', 'thunderbird(-bin|-esr)?'];
  return runProgram('pgrep', args, { label: 'pgrep' }).then(
    () => [`mid:${messageId}`],
    () => [],
  );
}

function gmailArguments({ folder, messageId }: Place): string[] {
  // The user and the label are percent-encoded already.
  const [, user, label = ''] = /^\w+:\/\/([^@/]+)@[^/]+\/?(.*)/.exec(folder) ?? [];
  const account = user ? `?authuser=${user.includes('%40') ? user : `${user}%40gmail.com`}` : '';
  // The folders below [Gmail] are no labels.
  const view = /^(INBOX$|\[|%5B|$)/i.test(label) ? 'inbox' : `label/${label.replaceAll('/', '%2F')}`;
  const search = `search/rfc822msgid:${encodeURIComponent(messageId)}`;
  return [`https://mail.google.com/mail/${account}#${messageId ? search : view}`];
}

const CLIENTS: Record<MailClient, Client> = {
  mutt: {
    runsIn: 'terminal',
    // Unlike neomutt, it takes what is in round brackets for a comment.
    argumentsFor: ({ folder, messageId }) =>
      muttArguments({ folder, messageId: messageId.replace(/\(.*?\)/g, '') }, /%/),
  },
  neomutt: { runsIn: 'terminal', argumentsFor: (place) => muttArguments(place, /[%`"#?{}\\<>|^]/) },
  thunderbird: { runsIn: 'window', argumentsFor: thunderbirdArguments },
  evolution: {
    runsIn: 'window',
    argumentsFor: ({ messageId }) => (messageId ? [`mid:${encodeURIComponent(messageId)}`] : []),
  },
  gmail: { runsIn: 'browser', argumentsFor: gmailArguments },
};

function placeOf({ mailbox, message }: Target): Place {
  // A notmuch query has no folder, but its messages lie in Maildirs.
  const maildir = /^(.*)\/(cur|new)\/[^/]+$/.exec(message?.file ?? '')?.[1] ?? '';
  const folder = (!mailbox?.isMissing && mailbox?.folder) || maildir;
  return { folder: /^(\/|\w+:\/\/)/.test(folder) ? folder : '', messageId: message?.messageId ?? '' };
}

async function run({ words, needsTerminal }: Launcher, args: string[], env: NodeJS.ProcessEnv) {
  const [program = '', ...rest] = needsTerminal ? inTerminal(words) : words;
  await startProgram(program, [...rest, ...args], { label: basename(program), env }).ended;
}

/** Resolves when the client ends. */
export async function runClient(name: MailClient, target: Target, env: NodeJS.ProcessEnv): Promise<void> {
  const client = CLIENTS[name];
  const args = await client.argumentsFor(placeOf(target));
  if (client.runsIn === 'browser')
    await startProgram(...browserCommand(args[0] ?? ''), { label: 'the browser', env }).ended;
  else if (isInstalled(name))
    await run({ words: [name], needsTerminal: client.runsIn === 'terminal' }, args, env);
  else throw new Error(`${name} is not installed`);
}

/** The client that a command starts. Snap starts it by way of env, and Flatpak calls it org.mozilla.Thunderbird. */
function clientStartedBy(words: string[]): Client | undefined {
  const [program = ''] = words;
  const candidates = ['env', 'flatpak'].includes(basename(program)) ? words : [program];
  const names = candidates.map((word) => /(\w+)(-bin|-esr)?$/.exec(word)?.[1]?.toLowerCase());
  const name = MAIL_CLIENTS.find((each) => names.includes(each) && CLIENTS[each].runsIn !== 'browser');
  return name && CLIENTS[name];
}

/** Resolves when the client ends. One that is not in the table is only started. */
export async function runDefaultClient(target: Target, env: NodeJS.ProcessEnv): Promise<void> {
  const launcher = await findDefaultClient();
  await run(launcher, (await clientStartedBy(launcher.words)?.argumentsFor(placeOf(target))) ?? [], env);
}
