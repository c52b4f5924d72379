// The mail accounts of GNOME Online Accounts. The service is asked if it can be; otherwise its file is read.
import { setTimeout } from 'node:timers/promises';
import { parseHostAndPort, usualPort } from '../discover/mail-server.js';
import { inConfigHome, type Note, readOtherFile } from './other-files.js';
import { parseIni } from './ini-file.js';
import { type Finding, noteOtherProtocol, accountIfValid } from './findings.js';

const ANSWER_MS = 10_000;

/** An account whose mail is switched on. */
interface GnomeAccount {
  id: string;
  provider: string;
  address: string;
  /** Absent if the provider offers no IMAP. */
  imap?: { host: string; user: string; useSsl: boolean; useTls: boolean };
}

/** The service knows these hosts by itself, so its file leaves them out. */
const PROVIDER_HOSTS: Partial<Record<string, string>> = {
  google: 'imap.gmail.com',
  windows_live: 'imap-mail.outlook.com',
};
const EXCHANGE_PROVIDERS = ['exchange', 'ms_graph', 'ms365'];

function parseAccountsFile(text: string): GnomeAccount[] {
  // Removing the last account leaves an empty file.
  if (text.trim() === '') return [];
  return [...parseIni(text)].flatMap(([title, keys]) => {
    const { provider = '', identity = '', presentationidentity = identity } = keys;
    if ((provider === 'imap_smtp' ? keys.enabled : keys.mailenabled) !== 'true') return [];
    const address = keys.emailaddress ?? presentationidentity;
    const host = keys.imaphost ?? PROVIDER_HOSTS[provider];
    const security = { useSsl: keys.imapusessl !== 'false', useTls: keys.imapusetls === 'true' };
    const imap = host === undefined ? undefined : { host, user: keys.imapusername ?? address, ...security };
    return [{ id: title.replace(/^Account /, ''), provider, address, imap }];
  });
}

async function askService(mayStart: boolean): Promise<GnomeAccount[]> {
  const { GNOME, listObjects, withSessionBus } =
    await import('../../drivers/remote/secrets/account-services.js');
  const objects = await withSessionBus((bus) =>
    Promise.race([
      listObjects(bus, 'GnomeAccount', mayStart),
      setTimeout(ANSWER_MS, undefined, { ref: false }).then(() => Promise.reject(new Error('no answer'))),
    ]),
  );
  return Object.values(objects).flatMap(({ [`${GNOME}.Account`]: account, [`${GNOME}.Mail`]: mail }) => {
    if (!account || !mail) return [];
    const text = (value: unknown) => (typeof value === 'string' ? value : '');
    const imap = {
      host: text(mail.ImapHost?.value),
      user: text(mail.ImapUserName?.value),
      useSsl: mail.ImapUseSsl?.value === true,
      useTls: mail.ImapUseTls?.value === true,
    };
    return {
      id: text(account.Id?.value),
      provider: text(account.ProviderType?.value),
      address: text(mail.EmailAddress?.value),
      imap: mail.ImapSupported?.value ? imap : undefined,
    };
  });
}

function toFinding({ id, provider, address, imap }: GnomeAccount, note: Note): Finding[] {
  const label = `GNOME's account ${address || id}`;
  if (!imap)
    return noteOtherProtocol(
      label,
      EXCHANGE_PROVIDERS.includes(provider) ? "Exchange's own protocol" : provider,
      note,
    );
  const kind = { type: 'imap', security: imap.useSsl ? 'TLS' : imap.useTls ? 'StartTLS' : 'None' } as const;
  const { host, port = usualPort(kind) } = parseHostAndPort(imap.host);
  const server = { ...kind, host, port, user: imap.user };
  return accountIfValid({ server, address, secret: { key: 'GnomeAccount', value: id } }, label, note);
}

export async function readGnomeAccounts(
  note: Note,
  { mayUseBus }: { mayUseBus: boolean },
): Promise<Finding[]> {
  const inFile = await readOtherFile(inConfigHome('goa-1.0/accounts.conf'), note, parseAccountsFile);
  // The service is not started for somebody who has no accounts. If it cannot be asked, the login will say why.
  const accounts = mayUseBus ? await askService(inFile.length > 0).catch(() => inFile) : inFile;
  return accounts.flatMap((account) => toFinding(account, note));
}
