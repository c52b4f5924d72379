// Thunderbird's IMAP and POP3 accounts: host, port, user and security, and never a password.
import { join, resolve } from 'node:path';
import { inConfigHome, inHome, type Note, parseIni, readOtherFile } from './other-files.js';
import { isSound, type MailServer, usualPort } from './providers.js';

/** By `socketType`; 1 is "STARTTLS if offered". */
const SECURITIES = ['None', 'StartTLS', 'StartTLS', 'TLS'] as const;
const PREFERENCE = /^\s*user_pref\("mail\.server\.(server\d+)\.(\w+)",\s*("(?:[^"\\\n]|\\.)*"|\d+)\);/gm;

function parsePrefs(text: string, note: Note): MailServer[] {
  if (!text.includes('user_pref(')) throw new Error('it holds no preferences');
  const accounts = new Map<string, Map<string, string>>();
  for (const [, id = '', key = '', value = ''] of text.matchAll(PREFERENCE)) {
    const account = accounts.get(id) ?? new Map<string, string>();
    accounts.set(id, account.set(key, value.replace(/\\(.)|"/g, '$1')));
  }
  return [...accounts].flatMap(([id, account]) => {
    const type = account.get('type');
    if (type !== 'imap' && type !== 'pop3') return [];
    const security = SECURITIES[Number(account.get('socketType') ?? 0)] ?? 'TLS';
    const server: MailServer = {
      type,
      // Older releases keep the first names, and put a changed one beside them.
      host: (account.get('realhostname') ?? account.get('hostname') ?? '').toLowerCase(),
      user: account.get('realuserName') ?? account.get('userName') ?? '',
      port: Number(account.get('port') ?? usualPort({ type, security })),
      security,
    };
    if (isSound(server)) return [server];
    note(`Skipped Thunderbird's ${id}: its host, port or user is not understood`);
    return [];
  });
}

export async function findThunderbirdAccounts(note: Note): Promise<MailServer[]> {
  const homes = [
    ...['', 'snap/thunderbird/common', '.var/app/org.mozilla.Thunderbird'].map((folder) =>
      inHome(join(folder, '.thunderbird')),
    ),
    inConfigHome('thunderbird'),
  ];
  const servers: MailServer[] = [];
  for (const home of homes) {
    const profiles = await readOtherFile(join(home, 'profiles.ini'), note, (text) =>
      [...parseIni(text).values()].flatMap((section) => section.get('path') ?? []),
    );
    for (const profile of profiles)
      servers.push(
        ...(await readOtherFile(resolve(home, profile, 'prefs.js'), note, (text) => parsePrefs(text, note))),
      );
  }
  return [...new Map(servers.map((server) => [JSON.stringify(server), server])).values()];
}
