// The questions that lead from a server to a login that works: first its certificate, and then a secret.
import type { FaultKind } from '../../common/fault.js';
import type { MailboxSettings } from '../../config/settings.js';
import {
  describeServer,
  type Login,
  type MailServer,
  maskedCommand,
  type SecretNeed,
  type SecretOption,
  type Suggestion,
} from '../discover/mail-server.js';
import { providerOfHost } from '../discover/providers.js';
import {
  checkLogin,
  describeTotals,
  findServerFault,
  loadAccount,
  type LoginFailure,
  toLoginFailure,
} from '../discover/trial.js';
import { askServer } from './address.js';
import { askPassword, askText, type Choice, choose, confirm, tell, whileShowing } from './ask.js';
import type { PasswordStorage } from './password-storage.js';
import type { SignIns } from './sign-in.js';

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
    tell.fault(failure.reason);
    return failure;
  }
}

/** `tryEntryLogin` for an account that has no entry yet. */
export const tryLogin = (login: Login) => tryEntryLogin(login.server.host, loadAccount(login));

/** Tries the login, and then once as `otherUser` if it is refused. Gives the last one that was tried. */
async function tryUsers(login: Login, otherUser: string | undefined) {
  const failure = await tryLogin(login);
  if (failure?.kind !== 'login' || otherUser === undefined) return { login, failure };
  tell.note(`Trying the user name ${otherUser}`);
  const other = { ...login, server: { ...login.server, user: otherUser } };
  return { login: other, failure: await tryLogin(other) };
}

/** The ways out of the questions about one server. */
type Exit = 'other server' | 'leave out';
/** The options that give a secret, and that the user can fill in. */
type Way = 'Password' | 'PasswordCommand' | 'TokenCommand' | 'OAuth2';

const AGAIN = { value: 'again', label: 'Try again' } as const;
const EXITS: Choice<Exit>[] = [
  { value: 'other server', label: 'Change the server or the user name' },
  { value: 'leave out', label: 'Leave this account out' },
];

function waysAt({ host }: MailServer): Choice<Way>[] {
  const signIn = { value: 'OAuth2', label: 'Sign in with the browser (needs a client id)' } as const;
  return [
    ...(providerOfHost(host)?.oauth ? [signIn] : []),
    { value: 'PasswordCommand', label: 'Name a command that prints the password' },
    { value: 'TokenCommand', label: 'Name a command that prints an OAuth2 token' },
    { value: 'Password', label: 'Type the password' },
  ];
}

function explainOAuth(host: string): void {
  const way = providerOfHost(host)?.oauth
    ? 'WMMail can sign in with your browser.'
    : "Name a command that prints a token, or write the OAuth2 option as WMMail's docs/reference/servers.md describes.";
  tell.note(
    `It takes OAuth2 and no password. ${way} If GNOME Online Accounts or Evolution has this account, set-up can borrow its token instead.`,
  );
}

/** Says what the server takes in place of the account's password. Gives whether that is OAuth2. */
export function explainSecret(host: string, suggested?: SecretNeed): boolean {
  // Another program may use OAuth2 with Gmail, which takes an app password too.
  const { needs = suggested, oauth } = providerOfHost(host) ?? {};
  const orSignIn = oauth ? ' If you cannot make one, leave it empty and sign in with the browser.' : '';
  if (needs === 'OAuth2') explainOAuth(host);
  else if (needs) tell.note(`It needs ${needs.password}.${orSignIn}`);
  return needs === 'OAuth2';
}

/** Gives the secret that another program has, if it is to be used. Its command is run only if the user agrees. */
async function borrowSecret({ secret, source = '' }: Suggestion): Promise<SecretOption | undefined> {
  if (!secret) return undefined;
  if (secret.key === 'GnomeAccount' || secret.key === 'EvolutionAccount') {
    tell.note(`WMMail will get the secret from ${source} at each login, and store none.`);
    return secret;
  }
  tell.note(
    `${source} gets the ${secret.key === 'TokenCommand' ? 'token' : 'password'} by running: ${maskedCommand(secret.value)}`,
  );
  return (await confirm('Should WMMail run that command too?')) ? secret : undefined;
}

export class LoginQuestions {
  /** Whether the user trusts a certificate, by its fingerprint. */
  readonly #trusts = new Map<string, boolean>();

  constructor(
    private readonly storage: PasswordStorage,
    private readonly signIns: SignIns,
  ) {}

  /**
   * Asks until a login works. Gives undefined if the user leaves the account out. No server is contacted before the
   * user has agreed to it: `isAgreed` says that they have chosen or named it themselves.
   */
  async ask(suggestion: Suggestion, { isAgreed }: { isAgreed: boolean }): Promise<Login | undefined> {
    const { server, source } = suggestion;
    const isClear = server.security === 'None';
    if (source !== undefined)
      tell.note(isAgreed ? `Next: ${describeServer(server)}` : `${describeServer(server)}, says ${source}`);
    const mustAsk = source !== undefined && (isClear || !isAgreed);
    const mayConnect = !mustAsk || (await confirm(`Log in at ${server.host}?`, isClear ? 'no' : 'yes'));
    const outcome = mayConnect ? await this.#logIn(suggestion) : await choose('What now?', EXITS);
    if (outcome === 'other server') return this.ask({ server: await askServer(server) }, { isAgreed: true });
    return outcome === 'leave out' ? undefined : outcome;
  }

  async #logIn(suggestion: Suggestion): Promise<Login | Exit> {
    const server = await this.#checkServer(suggestion.server);
    if (typeof server === 'string') return server;

    let secret = await borrowSecret(suggestion);
    let way: Way | undefined = secret ? undefined : await this.#firstWay(server, suggestion.needs);
    for (;;) {
      if (way) secret = await this.#askSecret(way, server);
      const tried = secret && (await tryUsers({ server, secret }, suggestion.otherUser));
      if (tried && !tried.failure) return tried.login;

      const kind = tried?.failure?.kind;
      if (kind === 'oauth') explainOAuth(server.host);
      // After a wrong password or command, the same question comes again without the menu.
      if (way && way !== 'OAuth2' && SECRET_FAULTS.includes(kind)) continue;
      const next = await choose<Way | Exit | 'again'>('What now?', [
        ...(tried ? [AGAIN] : []),
        ...waysAt(server),
        ...EXITS,
      ]);
      if (next === 'other server' || next === 'leave out') return next;
      way = next === 'again' ? undefined : next;
    }
  }

  /** Gives the server once it answers, with the fingerprint of a certificate that only the user vouches for. */
  async #checkServer(server: MailServer): Promise<MailServer | Exit> {
    const failure = await whileShowing(`Connecting to ${server.host}`, findServerFault(server));
    if (!failure) return server;
    const { reason, fingerprint } = failure;
    if (fingerprint !== undefined) {
      const answer = await this.#askTrust(reason, fingerprint);
      return answer === 'trust' ? { ...server, fingerprint } : answer;
    }
    tell.fault(reason);
    const next = await choose<Exit | 'again'>('What now?', [AGAIN, ...EXITS]);
    return next === 'again' ? this.#checkServer(server) : next;
  }

  async #askTrust(reason: string, fingerprint: string): Promise<'trust' | Exit> {
    const earlier = this.#trusts.get(fingerprint);
    if (earlier === false) tell.note('It has the certificate that you did not trust, so it is left out.');
    if (earlier !== undefined) return earlier ? 'trust' : 'leave out';

    tell.fault(`${reason}; its SHA-256 fingerprint is:`);
    tell.unwrapped(fingerprint);
    const trust = { value: 'trust', label: 'Yes, I know that fingerprint' } as const;
    const answer = await choose<'trust' | Exit>('Trust this certificate?', [trust, ...EXITS], 'other server');
    if (answer !== 'other server') this.#trusts.set(fingerprint, answer === 'trust');
    return answer;
  }

  async #firstWay({ host }: MailServer, needs: SecretNeed | undefined): Promise<Way> {
    if (explainSecret(host, needs)) return providerOfHost(host)?.oauth ? 'OAuth2' : 'TokenCommand';
    return (await this.storage.place()) === 'command' ? 'PasswordCommand' : 'Password';
  }

  /** Gives undefined if the answer is empty, or a sign-in fails. */
  async #askSecret(key: Way, server: MailServer): Promise<SecretOption | undefined> {
    if (key === 'OAuth2') return this.signIns.ask(server, this.storage);
    let value: string;
    if (key === 'Password') {
      await this.storage.place();
      value = await askPassword(`Password of ${server.user} (empty to log in another way)`);
    } else {
      const printed = key === 'TokenCommand' ? 'an OAuth2 token' : `the password of ${server.user}`;
      value = await askText(`A command that prints ${printed} (empty to log in another way)`);
    }
    return value === '' ? undefined : { key, value };
  }
}
