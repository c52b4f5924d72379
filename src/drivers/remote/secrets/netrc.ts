// Finds a password in ~/.netrc or ~/.authinfo.
import { homedir } from 'node:os';
import { join } from 'node:path';
import { Fault } from '../../../common/fault.js';
import { readTextFileIfExists } from '../../../system/text-files.js';
import { LIMITS } from '../../../limits.js';
import type { Server } from '../server.js';

interface Entry {
  /** Absent for the `default` entry. */
  machine?: string;
  port?: string;
  login?: string;
  password?: string;
}

type Wanted = Pick<Server, 'protocol' | 'host' | 'port' | 'user'>;

const FIELDS = new Map<string, keyof Entry>([
  ['login', 'login'],
  ['user', 'login'],
  ['password', 'password'],
  ['passwd', 'password'],
  ['port', 'port'],
  ['protocol', 'port'],
]);

function parseEntries(text: string): Entry[] {
  // Outside quotes a backslash stands for itself, as in CORP\ann, unless it keeps a space in the word.
  const token = /"((?:[^"\\\n]|\\.){0,4096})"|(?:\\ (?=\S)|\S){1,8192}/g;
  const next = () => {
    const match = token.exec(text);
    if (!match) token.lastIndex = text.length;
    return match?.[1]?.replace(/\\(.)/g, '$1') ?? match?.[0].replaceAll('\\ ', ' ');
  };
  const skipTo = (end: RegExp) => {
    end.lastIndex = token.lastIndex;
    token.lastIndex = end.exec(text)?.index ?? text.length;
  };

  const entries: Entry[] = [];
  for (let word; (word = next()?.toLowerCase()) !== undefined;) {
    const field = FIELDS.get(word);
    let entry = entries.at(-1);
    if (word.startsWith('#')) skipTo(/\n/g);
    else if (word === 'macdef') skipTo(/\n[ \t\r]*\n/g);
    else if (word === 'machine' || word === 'host') entries.push({ machine: next()?.toLowerCase() ?? '' });
    else if (word === 'default') entries.push({});
    else if (word === 'account') next();
    else if (field) {
      // One machine may have several logins.
      if (entry?.[field] !== undefined) entries.push((entry = { machine: entry.machine, port: entry.port }));
      (entry ?? {})[field] = next();
    }
  }
  return entries;
}

function fitsPort({ port: written }: Entry, { protocol, port }: Wanted): boolean {
  // A port that is given by name tells only the protocol, since people write "imap" for port 993 too.
  return (
    written === undefined ||
    Number(written) === port ||
    written.toLowerCase().startsWith(protocol.slice(0, 3))
  );
}

/** The password, or else what the text lacks. That names nothing from the text, where any word may be a secret. */
export function findNetrcPassword(text: string, wanted: Wanted): { password: string } | { lack: string } {
  const { host, port, user } = wanted;
  const entries = parseEntries(text);
  const forHost = entries.filter(({ machine }) => machine === host);
  const isUser = ({ login }: Entry) => login === user || login?.replace(/\\(.)/g, '$1') === user;
  const bestFirst = (some: Entry[]) => [
    ...some.filter(isUser),
    ...some.filter(({ login }) => login === undefined),
  ];
  const forUser = bestFirst(forHost);
  const password = [...forUser, ...bestFirst(entries.filter(({ machine }) => machine === undefined))].find(
    (entry) => entry.password && fitsPort(entry, wanted),
  )?.password;

  if (password !== undefined) return { password };
  if (forHost.length === 0) return { lack: `no machine ${host}` };
  if (forUser.length === 0) return { lack: `machine ${host}, but not with login ${user}` };
  const lack = forUser.some((entry) => fitsPort(entry, wanted)) ? 'no password' : `not for port ${port}`;
  return { lack: `login ${user} at machine ${host}, but ${lack}` };
}

export async function readNetrcPassword(wanted: Wanted): Promise<string> {
  const netrc = process.env.NETRC || '~/.netrc';
  const misses: string[] = [];
  for (const name of [netrc, '~/.authinfo']) {
    const path = name.startsWith('~/') ? join(homedir(), name.slice(2)) : name;
    const text = await readTextFileIfExists(path, LIMITS.smallFileBytes);
    if (text === undefined) continue;
    const found = findNetrcPassword(text, wanted);
    if ('password' in found) return found.password;
    misses.push(`${name} has ${found.lack}`);
  }
  const remedy = `give Password, PasswordCommand or TokenCommand, or add it to ${netrc}`;
  throw new Fault('secret', `no password: ${[...misses, remedy].join('; ')}`);
}
