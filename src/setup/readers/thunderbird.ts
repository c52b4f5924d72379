// Thunderbird's IMAP and POP3 accounts: host, port, user and security, and never a password.
import { join, resolve } from 'node:path';
import { usualPort } from '../discover/mail-server.js';
import { inConfigHome, inHome, type Note, pathsIn, readOtherFile } from './other-files.js';
import { parseIni } from './ini-file.js';
import { type KnownAccount, noteOtherProtocol, accountIfValid } from './findings.js';

/** By `socketType`; 1 is "STARTTLS if offered". */
const SECURITIES = ['None', 'StartTLS', 'StartTLS', 'TLS'] as const;
const OAUTH_METHOD = '10';
/** Thunderbird's own type for Exchange, and those of its add-ons. */
const EXCHANGE_TYPES = ['ews', 'graph', 'owl', 'exquilla'];
const PREFERENCE = /^\s*user_pref\("mail\.server\.(server\d+)\.(\w+)",\s*("(?:[^"\\\n]|\\.)*"|\d+)\);/gm;

function readAccount(id: string, settings: Map<string, string>, note: Note): KnownAccount[] {
  const type = settings.get('type') ?? '';
  // Older releases keep the first host and user, and put a changed one beside them.
  const host = (settings.get('realhostname') ?? settings.get('hostname') ?? '').toLowerCase();
  const user = settings.get('realuserName') ?? settings.get('userName') ?? '';
  if (EXCHANGE_TYPES.includes(type))
    return noteOtherProtocol(`Thunderbird's account ${user} at ${host}`, "Exchange's own protocol", note);
  if (type !== 'imap' && type !== 'pop3') return [];
  const security = SECURITIES[Number(settings.get('socketType') ?? 0)] ?? 'TLS';
  const port = Number(settings.get('port') ?? usualPort({ type, security }));
  const needs = settings.get('authMethod') === OAUTH_METHOD ? 'OAuth2' : undefined;
  const server = { type, host, port, security, user } as const;
  return accountIfValid({ name: settings.get('name'), server, needs }, `Thunderbird's ${id}`, note);
}

function parsePrefs(text: string, note: Note): KnownAccount[] {
  if (!text.includes('user_pref(')) throw new Error('it holds no preferences');
  const accounts = new Map<string, Map<string, string>>();
  for (const [, id = '', key = '', value = ''] of text.matchAll(PREFERENCE)) {
    const settings = accounts.get(id) ?? new Map<string, string>();
    accounts.set(id, settings.set(key, value.replace(/\\(.)|"/g, '$1')));
  }
  return [...accounts].flatMap(([id, settings]) => readAccount(id, settings, note));
}

export async function readThunderbird(note: Note): Promise<KnownAccount[]> {
  // Flathub and Fedora have given Thunderbird several ids.
  const flatpaks = await pathsIn(inHome('.var/app'), /thunderbird|betterbird/i);
  const homes = [
    ...[inHome(''), inHome('snap/thunderbird/common'), ...flatpaks].map((home) => join(home, '.thunderbird')),
    inConfigHome('thunderbird'),
    ...flatpaks.map((home) => join(home, 'config/thunderbird')),
  ];
  const accounts: KnownAccount[] = [];
  for (const home of homes) {
    const profiles = await readOtherFile(join(home, 'profiles.ini'), note, (text) =>
      [...parseIni(text).values()].flatMap(({ path }) => path ?? []),
    );
    for (const profile of profiles) {
      const file = resolve(home, profile, 'prefs.js');
      accounts.push(...(await readOtherFile(file, note, (text) => parsePrefs(text, note))));
    }
  }
  return accounts;
}
