// The questions that lead from an address, or a known server, to a login that works.
import { causeOf } from '../common/errors.js';
import { askPassword, askText, choose, confirm, say, whileShowing } from './ask.js';
import { discover, type Discovery, domainOf } from './discover.js';
import type { Entry } from './entry.js';
import {
  describeServer,
  isHostName,
  isPort,
  isUserName,
  type MailServer,
  providerAt,
  usualPort,
} from './providers.js';
import { count, describeCounts } from './trial.js';

export interface Secret {
  key: 'Password' | 'PasswordCommand' | 'TokenCommand';
  value: string;
}

export interface Account {
  name: string;
  server: MailServer;
  secret: Secret;
}

/** POP3 pushes nothing, and providers refuse those who ask too often. */
const POP3_INTERVAL_SECONDS = '300';

export function entryOf({ name, server, secret }: Omit<Account, 'secret'> & { secret?: Secret }): Entry {
  return {
    Name: name,
    Type: server.type,
    UpdateInterval: server.type === 'pop3' ? POP3_INTERVAL_SECONDS : undefined,
    Options: {
      Hostname: server.host,
      Port: server.port === usualPort(server) ? undefined : String(server.port),
      Security: server.security,
      Fingerprint: server.fingerprint,
      Username: server.user,
      ...(secret && { [secret.key]: secret.value }),
    },
  };
}

/** Says how it went, and gives the error if there is one. */
export async function tryLogin(account: Account): Promise<string | undefined> {
  let error: string | null | undefined;
  try {
    const status = await whileShowing(`Logging in at ${account.server.host}`, count(entryOf(account)));
    error = status.mailboxes[0]?.error;
    if (!error) say.success(`Logged in: ${describeCounts(status)}`);
  } catch (thrown) {
    error = causeOf(thrown).replace(/^.*?:\d+:\d+: /, '');
  }
  // Advice about clicks and keys is for a running copy.
  if (error)
    say.fault(
      error
        .replace(/; (paused until|trying again after).*/, '')
        .replace(/; if you know it to be right, set Fingerprint = /, '; its fingerprint is '),
    );
  return error ?? undefined;
}

async function askServer(old: MailServer): Promise<MailServer> {
  const hostFault = (text: string) =>
    isHostName(text) ? undefined : 'Expected a name alone, like imap.example.org';
  const host = (await askText('Server', old.host, hostFault)).toLowerCase();
  const kinds = (['imap', 'pop3'] as const).flatMap((type) =>
    (['TLS', 'StartTLS', 'None'] as const).map((security) => ({
      value: { type, security },
      label: `${type.toUpperCase()}, ${security === 'None' ? 'not encrypted' : security}`,
    })),
  );
  const isOld = ({ type, security }: Partial<MailServer>) => type === old.type && security === old.security;
  const kind = await choose(
    'Protocol',
    kinds.sort((a, b) => Number(isOld(b.value)) - Number(isOld(a.value))),
  );
  const port = await askText('Port', String(isOld(kind) ? old.port : usualPort(kind)), (text) =>
    isPort(Number(text)) ? undefined : 'Expected a number from 1 to 65535',
  );
  const user = await askText('User name', old.user, (text) =>
    isUserName(text) ? undefined : 'A user name is needed',
  );
  return { ...kind, host, port: Number(port), user };
}

type SecretOrWay = Secret['key'] | 'trust' | 'server' | 'again' | 'skip';

/** Undefined if the answer is empty. */
export async function askSecret(key: Secret['key'], { user }: MailServer): Promise<Secret | undefined> {
  const value = await (key === 'Password'
    ? askPassword(`Password of ${user} (empty for other ways)`)
    : askText(
        key === 'TokenCommand'
          ? 'A command that prints an OAuth2 token, such as: oama access ADDRESS'
          : 'A command that prints the password, such as: pass show mail',
      ));
  return value === '' ? undefined : { key, value };
}

function askWayOn(error: string | undefined, fingerprint: string | undefined): Promise<SecretOrWay> {
  return choose<SecretOrWay>('What now?', [
    ...(error ? [{ value: 'again', label: 'Try again' } as const] : []),
    ...(fingerprint
      ? [{ value: 'trust', label: 'Trust this certificate: I know that fingerprint' } as const]
      : []),
    { value: 'PasswordCommand', label: 'Name a command that prints the password' },
    { value: 'TokenCommand', label: 'Name a command that prints an OAuth2 token' },
    { value: 'Password', label: 'Type the password' },
    { value: 'server', label: 'Change the server or the user name' },
    { value: 'skip', label: 'Leave this account out' },
  ]);
}

/** Asks until a login works. Undefined if the user gives up. */
export async function askLogin(name: string, found: Discovery): Promise<Account | undefined> {
  let { server } = found;
  const provider = providerAt(server.host);
  const needs = found.needs ?? provider?.needs;
  if (needs === 'OAuth2')
    say.note('It takes OAuth2 and no password. A helper such as oama or mutt_oauth2.py gets the token.');
  else if (needs) say.note(`It needs ${needs.password}.`);

  const firstKey = needs === 'OAuth2' ? 'TokenCommand' : 'Password';
  let next: SecretOrWay = firstKey;
  let secret: Secret | undefined;
  let fingerprint: string | undefined;
  while (next !== 'skip') {
    if (next === 'server') server = await askServer(server);
    else if (next === 'trust') server = { ...server, fingerprint };
    if (next !== 'trust' && next !== 'again')
      secret = await askSecret(next === 'server' ? firstKey : next, server);
    const error = secret && (await tryLogin({ name, server, secret }));
    if (secret && !error) return { name, server, secret };
    fingerprint = /(?:[\dA-F]{2}:){31}[\dA-F]{2}/.exec(error ?? '')?.[0];
    const isSecretAtFault = /login refused|(Password|Token)Command|control character/.test(error ?? '');
    next = secret && isSecretAtFault ? secret.key : await askWayOn(error, fingerprint);
  }
  return undefined;
}

/** No secret is asked for until the user has seen where it will go. */
export async function confirmServer(found: Discovery): Promise<Discovery> {
  say.note(`${describeServer(found.server)}, says ${found.source}`);
  const suggestion = found.server.security === 'None' ? 'no' : 'yes';
  if (await confirm(`Log in at ${found.server.host}?`, suggestion)) return found;
  return { server: await askServer(found.server), source: 'you' };
}

const addressFault = (text: string) =>
  text === '' || domainOf(text) ? undefined : 'This is no address; expected one like ann@example.org';

/** Asks for an address, unless one is given, and finds its server. Undefined if there is no further one. */
export async function askAddress(
  message: string,
  given = '',
): Promise<{ address: string; found: Discovery } | undefined> {
  const fault = addressFault(given);
  if (fault) say.fault(`${given}: ${fault}`);
  let address = given && !fault ? given : await askText(message, given, addressFault);
  for (let domain; (domain = domainOf(address)); address = await askText(message, address, addressFault)) {
    const found = await whileShowing(`Looking for the server of ${domain}`, discover(address, domain)).catch(
      (error: unknown) => say.fault(causeOf(error)),
    );
    if (found) return { address, found: await confirmServer(found) };
    const way = await choose('What now?', [
      { value: 'address', label: 'Correct the address, or try again' },
      { value: 'server', label: 'Name the server myself' },
    ]);
    const guess = {
      type: 'imap',
      host: `imap.${domain}`,
      port: 993,
      security: 'TLS',
      user: address,
    } as const;
    if (way === 'server') return { address, found: { server: await askServer(guess), source: 'you' } };
  }
  return undefined;
}
