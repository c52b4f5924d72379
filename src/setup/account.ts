// The questions that lead from a server to a login that works.
import { causeOf } from '../common/errors.js';
import { askServer } from './address.js';
import { askPassword, askText, choose, confirm, say, whileShowing } from './ask.js';
import type { Discovery } from './discover.js';
import type { Entry } from './entry.js';
import { describeServer, type MailServer, type Provider, providerAt, usualPort } from './providers.js';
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

type Step = Secret['key'] | 'trust' | 'server' | 'again' | 'skip';

/** Undefined if the answer is empty. */
async function askSecret(key: Secret['key'], { user }: MailServer): Promise<Secret | undefined> {
  const value = await (key === 'Password'
    ? askPassword(`Password of ${user} (empty for other ways)`)
    : askText(
        key === 'TokenCommand'
          ? 'A command that prints an OAuth2 token, such as: oama access ADDRESS'
          : 'A command that prints the password, such as: pass show mail',
      ));
  return value === '' ? undefined : { key, value };
}

const OTHER_SERVER_OR_NONE = [
  { value: 'server', label: 'Change the server or the user name' },
  { value: 'skip', label: 'Leave this account out' },
] as const;

function askNextStep(error: string | undefined, fingerprint: string | undefined): Promise<Step> {
  return choose<Step>('What now?', [
    ...(error ? [{ value: 'again', label: 'Try again' } as const] : []),
    ...(fingerprint
      ? [{ value: 'trust', label: 'Trust this certificate: I know that fingerprint' } as const]
      : []),
    { value: 'PasswordCommand', label: 'Name a command that prints the password' },
    { value: 'TokenCommand', label: 'Name a command that prints an OAuth2 token' },
    { value: 'Password', label: 'Type the password' },
    ...OTHER_SERVER_OR_NONE,
  ]);
}

/** Says what the server needs in place of the account's password, and gives the kind of secret to ask for. */
function explainSecret(needs: Provider['needs']): Secret['key'] {
  if (needs === 'OAuth2')
    say.note('It takes OAuth2 and no password. A helper such as oama or mutt_oauth2.py gets the token.');
  else if (needs) say.note(`It needs ${needs.password}.`);
  return needs === 'OAuth2' ? 'TokenCommand' : 'Password';
}

/** No secret is asked for until the user has seen where it will go. */
async function askFirstStep({ server, source, needs }: Discovery): Promise<Step> {
  if (source !== undefined) {
    say.note(`${describeServer(server)}, says ${source}`);
    if (!(await confirm(`Log in at ${server.host}?`, server.security === 'None' ? 'no' : 'yes')))
      return choose<Step>('What now?', [...OTHER_SERVER_OR_NONE]);
  }
  return explainSecret(needs ?? providerAt(server.host)?.needs);
}

/** Asks until a login works. Undefined if the user gives up. */
export async function askLogin(name: string, found: Discovery): Promise<Account | undefined> {
  let { server } = found;
  let next = await askFirstStep(found);
  let secret: Secret | undefined;
  let fingerprint: string | undefined;
  while (next !== 'skip') {
    if (next === 'server') {
      server = await askServer(server);
      next = await askFirstStep({ server });
      continue;
    }
    if (next === 'trust') server = { ...server, fingerprint };
    else if (next !== 'again') secret = await askSecret(next, server);
    const error = secret && (await tryLogin({ name, server, secret }));
    if (secret && !error) return { name, server, secret };
    fingerprint = /(?:[\dA-F]{2}:){31}[\dA-F]{2}/.exec(error ?? '')?.[0];
    const isSecretAtFault = /login refused|(Password|Token)Command|control character/.test(error ?? '');
    next = secret && isSecretAtFault ? secret.key : await askNextStep(error, fingerprint);
  }
  return undefined;
}
