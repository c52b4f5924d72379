// Evolution's accounts. Each is a .source file, named by the id with which Evolution's registry gives out its token.
import { basename } from 'node:path';
import { type MailServer, usualPort } from '../discover/mail-server.js';
import { inConfigHome, inHome, type Note, pathsIn, readOtherFile } from './other-files.js';
import { type IniSection, parseIni } from './ini-file.js';
import { type Finding, noteOtherProtocol, accountIfValid } from './findings.js';

type SourceFile = Map<string, IniSection>;

const SERVER_TYPES: Partial<Record<string, MailServer['type']>> = {
  imapx: 'imap',
  imap: 'imap',
  pop: 'pop3',
};
const EXCHANGE_BACKENDS = ['ews', 'mapi', 'microsoft365'];
const SECURITIES: Partial<Record<string, MailServer['security']>> = {
  'ssl-on-alternate-port': 'TLS',
  'starttls-on-standard-port': 'StartTLS',
  none: 'None',
};
const OAUTH_METHODS = /^(Google|Outlook|Yahoo|Office365|Microsoft365|X?OAuth2|OAuthBearer)$/i;

/** GLib writes a backslash as \\ and a leading space as \s. */
const unescaped = (value = '') => value.replace(/\\([\\s])/g, (_, letter) => (letter === 's' ? ' ' : '\\'));

async function readSourceFiles(folder: string, note: Note): Promise<Map<string, SourceFile>> {
  const sources = new Map<string, SourceFile>();
  for (const path of await pathsIn(folder, /\.source$/)) {
    const [source] = await readOtherFile(path, note, (text) => [parseIni(text)]);
    if (source) sources.set(basename(path, '.source'), source);
  }
  return sources;
}

function readAccount(
  uid: string,
  sources: Map<string, SourceFile>,
  canGetToken: boolean,
  note: Note,
): Finding[] {
  const section = (title: string, id = uid) => sources.get(id)?.get(title) ?? {};
  const { backendname: backend = '', identityuid: identity = '' } = section('Mail Account');
  const { displayname: name = uid, parent = '' } = section('Data Source');
  if ([uid, parent].some((id) => section('Data Source', id).enabled === 'false')) return [];

  const label = `Evolution's account ${name}`;
  if (EXCHANGE_BACKENDS.includes(backend)) return noteOtherProtocol(label, "Exchange's own protocol", note);
  const { path } = section('Maildir Backend');
  if (backend === 'maildir' && path)
    return [{ kind: 'place', name, path: unescaped(path), pattern: '/**', types: ['maildir'] }];
  const type = SERVER_TYPES[backend];
  // The other sources are calendars, address books, news and search folders.
  if (!type) return [];

  const { host = '', port, user, method = '' } = section('Authentication');
  const security = SECURITIES[section('Security').method ?? ''] ?? 'StartTLS';
  const isOAuth = OAUTH_METHODS.test(method);
  const server = {
    type,
    security,
    host: host.toLowerCase(),
    port: Number(port) || usualPort({ type, security }),
    user: unescaped(user),
  };
  return accountIfValid(
    {
      name: section('Data Source').displayname,
      server,
      address: section('Mail Identity', identity).address,
      needs: isOAuth ? 'OAuth2' : undefined,
      secret: isOAuth && canGetToken ? { key: 'EvolutionAccount', value: uid } : undefined,
    },
    label,
    note,
  );
}

export async function readEvolution(note: Note): Promise<Finding[]> {
  const homes = [
    { folder: inConfigHome('evolution/sources'), canGetToken: true },
    // The Flatpak runs a registry of its own, which the session bus does not show.
    { folder: inHome('.var/app/org.gnome.Evolution/config/evolution/sources'), canGetToken: false },
  ];
  const findings: Finding[] = [];
  for (const { folder, canGetToken } of homes) {
    const sources = await readSourceFiles(folder, note);
    findings.push(...[...sources.keys()].flatMap((uid) => readAccount(uid, sources, canGetToken, note)));
  }
  return findings;
}
