// The questions that lead from a server to a login that works.
import type { FaultKind } from '../../common/fault.js';
import type { MailboxSettings } from '../../config/settings.js';
import { askServer } from './address.js';
import { askPassword, askText, choose, confirm, tell, whileShowing } from './ask.js';
import {
  accountEntry,
  describeServer,
  type MailServer,
  type NewAccount,
  type SecretNeed,
  type SecretOption,
  type Suggestion,
} from '../discover/mail-server.js';
import { providerOfHost } from '../discover/providers.js';
import {
  checkLogin,
  describeTotals,
  loadEntry,
  type LoginFailure,
  toLoginFailure,
} from '../discover/trial.js';

/** The faults for which it is worth asking for another password or command. */
export const SECRET_FAULTS: (FaultKind | undefined)[] = ['login', 'secret', 'command'];

/** Logs in with `entry` and tells the user the result. Gives the failure, or undefined if the login worked. */
export async function tryEntryLogin(
  host: string,
  entry: Promise<MailboxSettings | undefined>,
): Promise<LoginFailure | undefined> {
  try {
    const status = await whileShowing(
      `Logging in at ${host}`,
      entry.then((each) => each && checkLogin(each)),
    );
    tell.success(status ? `Logged in: ${describeTotals(status)}` : 'Logged in');
    return undefined;
  } catch (error) {
    const failure = toLoginFailure(error);
    tell.fault(
      failure.fingerprint ? `${failure.reason}; its fingerprint is ${failure.fingerprint}` : failure.reason,
    );
    return failure;
  }
}

/** `tryEntryLogin` for an account that has no entry yet. */
export function tryAccountLogin(account: NewAccount): Promise<LoginFailure | undefined> {
  return tryEntryLogin(
    account.server.host,
    loadEntry(accountEntry(account)).then(([entry]) => entry),
  );
}

type TypedSecret = 'Password' | 'PasswordCommand' | 'TokenCommand';
/** What to do next: ask for a secret, take the suggested one, or one of the other answers to "What now?". */
type LoginStep = TypedSecret | 'suggested' | 'again' | 'trust' | 'server' | 'skip';

const COMMAND_QUESTIONS = {
  PasswordCommand: 'A command that prints the password, such as: pass show mail',
  TokenCommand: 'A command that prints an OAuth2 token (empty for other ways)',
};

const OAUTH_WAYS =
  'Sign in to it in GNOME Online Accounts or in Evolution, and run this set-up again: WMMail then borrows the token.';
const MICROSOFT_WAYS =
  'For a personal account, install evolution, add the account there as IMAP with OAuth2 (Outlook), and run this set-up again: WMMail then borrows the token.';
const OWN_CLIENT_WAY =
  "Any other account needs a command that prints a token, such as mutt's mutt_oauth2.py, and that needs a client id which you or your administrator have registered. WMMail's docs/providers.md has the steps.";

/** Gives undefined if the answer is empty. */
async function askSecret(key: TypedSecret, { user }: MailServer): Promise<SecretOption | undefined> {
  const value = await (key === 'Password'
    ? askPassword(`Password of ${user} (empty for other ways)`)
    : askText(COMMAND_QUESTIONS[key]));
  return value === '' ? undefined : { key, value };
}

const OTHER_SERVER_OR_NONE = [
  { value: 'server', label: 'Change the server or the user name' },
  { value: 'skip', label: 'Leave this account out' },
] as const;

function askNextStep(failure: LoginFailure | undefined): Promise<LoginStep> {
  return choose<LoginStep>('What now?', [
    ...(failure ? [{ value: 'again', label: 'Try again' } as const] : []),
    ...(failure?.fingerprint
      ? [{ value: 'trust', label: 'Trust this certificate: I know that fingerprint' } as const]
      : []),
    { value: 'PasswordCommand', label: 'Name a command that prints the password' },
    { value: 'TokenCommand', label: 'Name a command that prints an OAuth2 token' },
    { value: 'Password', label: 'Type the password' },
    ...OTHER_SERVER_OR_NONE,
  ]);
}

function explainOAuth(host: string): void {
  const borrowing = providerOfHost(host)?.name === 'Outlook' ? MICROSOFT_WAYS : OAUTH_WAYS;
  tell.note(`It takes OAuth2 and no password. ${borrowing} ${OWN_CLIENT_WAY}`);
}

/** Says what the server takes in place of the account's password, and gives the kind of secret to ask for. */
export function explainSecret(host: string, suggested?: SecretNeed): TypedSecret {
  // Another program may use OAuth2 with Gmail, which takes an app password too.
  const needs = providerOfHost(host)?.needs ?? suggested;
  if (needs === 'OAuth2') explainOAuth(host);
  else if (needs) tell.note(`It needs ${needs.password}.`);
  return needs === 'OAuth2' ? 'TokenCommand' : 'Password';
}

/** Gives whether to use the secret that another program has. Its command is run only if the user agrees. */
async function acceptsSecret({ key, value }: SecretOption, source: string): Promise<boolean> {
  if (key === 'GnomeAccount' || key === 'EvolutionAccount') {
    tell.note(`WMMail will get the secret from ${source} at each login, and store none.`);
    return true;
  }
  tell.note(`${source} gets the ${key === 'TokenCommand' ? 'token' : 'password'} by running: ${value}`);
  return confirm('Should WMMail run that command too?');
}

/** No secret is asked for, or fetched, until the user has seen where it will go. */
async function askFirstStep({ server, source, needs, secret }: Suggestion): Promise<LoginStep> {
  if (source !== undefined) {
    tell.note(`${describeServer(server)}, says ${source}`);
    if (!(await confirm(`Log in at ${server.host}?`, server.security === 'None' ? 'no' : 'yes')))
      return choose<LoginStep>('What now?', [...OTHER_SERVER_OR_NONE]);
    if (secret && (await acceptsSecret(secret, source))) return 'suggested';
  }
  return explainSecret(server.host, needs);
}

/** Tries the account, and then once as `otherUser` if it is refused. Gives the last one that was tried. */
async function tryUsers(account: NewAccount, otherUser: string | undefined) {
  const failure = await tryAccountLogin(account);
  if (failure?.kind !== 'login' || otherUser === undefined) return { account, failure };
  tell.note(`Trying the user name ${otherUser}`);
  const other = { ...account, server: { ...account.server, user: otherUser } };
  return { account: other, failure: await tryAccountLogin(other) };
}

/** Asks until a login works. Gives undefined if the user leaves the account out. */
export async function askLogin(name: string, suggestion: Suggestion): Promise<NewAccount | undefined> {
  let { server } = suggestion;
  let secret: SecretOption | undefined;
  let lastAsked: TypedSecret | undefined;
  let failure: LoginFailure | undefined;
  for (let step = await askFirstStep(suggestion); step !== 'skip';) {
    if (step === 'server') return askLogin(name, { server: await askServer(server) });
    if (step === 'trust') server = { ...server, fingerprint: failure?.fingerprint };
    else if (step === 'suggested') secret = suggestion.secret;
    else if (step !== 'again') {
      lastAsked = step;
      secret = await askSecret(step, server);
    }

    const tried = secret && (await tryUsers({ name, server, secret }, suggestion.otherUser));
    if (tried && !tried.failure) return tried.account;
    failure = tried?.failure;
    if (failure?.kind === 'oauth') explainOAuth(server.host);
    // After a wrong password or command, the same question comes again without the menu.
    step =
      lastAsked && failure && SECRET_FAULTS.includes(failure.kind) ? lastAsked : await askNextStep(failure);
  }
  return undefined;
}
