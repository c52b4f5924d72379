// What a server's "no" means. This is the one place where a server's words are matched.
import { causeOf } from '../../common/errors.js';
import { Fault } from '../../common/fault.js';
import { LIMITS } from '../../limits.js';

/** The server said no to a login. With 'credentials', it blames the user name or the secret. */
export class LoginRefusal extends Fault {
  constructor(
    words: string,
    readonly blame: 'credentials' | 'unclear',
    /** A delay that came with the refusal. */
    readonly wait?: RequestedWait,
  ) {
    super('login', words);
  }
}

/** The server hung up on a login without a word, or left it unanswered. A few servers refuse a login that way. */
export class HangUp extends Fault {
  constructor(reason: string) {
    super('closed', reason);
  }
}

export interface RequestedWait {
  milliseconds: number;
  /** A check by hand ends a wait that was read from words, since those may have been misread. */
  source: 'words' | 'protocol';
}

const LONGEST_WAIT_MS = { words: 3_600_000, protocol: LIMITS.intervalSeconds * 1000 };
const UNNAMED_WAIT_MS = 60_000;

export function waitOf(milliseconds: number, source: RequestedWait['source']): RequestedWait {
  return { milliseconds: Math.min(milliseconds, LONGEST_WAIT_MS[source]), source };
}

/** The server wants to be left alone for a while. */
export class Delay extends Fault {
  constructor(
    reason: string,
    readonly wait: RequestedWait,
  ) {
    super('delay', reason, { advice: `waiting ${formatWait(wait.milliseconds)}` });
  }
}

export function formatWait(milliseconds: number): string {
  const seconds = Math.ceil(milliseconds / 1000);
  return seconds < 120 ? `${seconds} s` : `${Math.ceil(seconds / 60)} minutes`;
}

const UNIT_MS = { millisecond: 1, ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const DURATION = String.raw`\b(\d{1,10}(?:\.\d{1,3})?) ?(millisecond|ms|s|sec|second|min|minute|h|hr|hour|day)s?\b`;
const WAIT_VERB = String.raw`\b(?:wait|retry|try(?: \w+){0,3} again|back[- ]?off|come back)`;
const FILLER = String.raw`(?:[ :,=(-]{1,3}(?:for|in|after|later|time|another|at least|about|approximately|up to)){0,4}`;
const ATTEMPTS = String.raw`(?:\w+ )?(?:log ?in|logging in|check|poll|attempt|retr|try|(?:re)?connect)`;

/** Response codes, which stand in brackets before a server's words. */
const CODES = {
  credentials: /^(AUTHENTICATIONFAILED|AUTHORIZATIONFAILED|EXPIRED|AUTH|SYS\/PERM)$/,
  busy: /^(UNAVAILABLE|LIMIT|INUSE|SERVERBUG|IN-USE|LOGIN-DELAY|THROTTLED|SYS\/TEMP)$/,
  inUse: /^IN-?USE$/,
  delay: /^(LOGIN-DELAY|THROTTLED)$/,
};

/** Only plain words count. A refusal in any others is 'unclear', and is tried again twice. */
const WORDS = {
  secret: /passw(or)?d|credential/i,
  credentials:
    /passw(or)?d|credential|(log[io]n|auth\w*) (fail|incorrect|denied)|(bad|invalid|unknown) (login|user)/i,
  lockout: /too many.{0,20} (fail|attempt|wrong|invalid)|account.{0,20} (locked|disabled)|locked out/i,
  /** With these, words that blame the credentials make only an 'unclear' refusal. */
  doubtsCredentials: /temporar|try again|unavailable|(system|server|internal) (error|problem)/i,
  /** The request is retried like any that failed, with no pause of the login. */
  busy: /(too many|maximum number of)( \w+){0,2} (connections|sessions)|connection limit|\bin use\b|mail(box|drop).{0,20}(lock|busy)|unable to lock/i,
  inUse: /locked by another( \w+)? (session|process|client|connection)/i,
  certificate: /certificate/i,
  throttled: /throttl|rate limit|bandwidth limit/i,
  duration: new RegExp(DURATION, 'i'),
  /** A time alone, as in "passwords must be changed every 90 days", is no request to wait. */
  requestsToWait: [
    new RegExp(`${WAIT_VERB}${FILLER}[ :,=(-]{1,3}${DURATION}`, 'i'),
    new RegExp(`${DURATION} (?:between ${ATTEMPTS}|before (?:you )?(?:retr|try))`, 'i'),
    /retry-after:? ?(\d{1,10})\b/i,
  ],
};

const codeOf = (words: string) => /\[([\w/-]+)/.exec(words)?.[1]?.toUpperCase() ?? '';

/** Another session has the mailbox. Some servers say so as "account is locked", which is then no lockout. */
const saysInUse = (words: string) => CODES.inUse.test(codeOf(words)) || WORDS.inUse.test(words);

/** Whether the same request may work a little later. */
export const saysBusy = (words: string) =>
  CODES.busy.test(codeOf(words)) || WORDS.busy.test(words) || saysInUse(words);

function waitAskedIn(words: string): RequestedWait | undefined {
  const hasDelayCode = CODES.delay.test(codeOf(words));
  const forms = hasDelayCode ? [...WORDS.requestsToWait, WORDS.duration] : WORDS.requestsToWait;
  const [, amount, unit = 's'] = forms.map((form) => form.exec(words)).find(Boolean) ?? [];
  if (amount !== undefined) {
    const [, unitMs = 0] =
      Object.entries(UNIT_MS).find(([start]) => unit.toLowerCase().startsWith(start)) ?? [];
    return waitOf(Number(amount) * unitMs, 'words');
  }
  if (hasDelayCode) return waitOf(UNNAMED_WAIT_MS, 'protocol');
  return WORDS.throttled.test(words) ? waitOf(UNNAMED_WAIT_MS, 'words') : undefined;
}

/** The error that reads "lead: words", if those words ask for a delay. */
export function delayIn(lead: string, words: string): Delay | undefined {
  const wait = waitAskedIn(words);
  return wait && new Delay(`${lead}: ${words}`, wait);
}

/** `words` are the server's goodbye, if it gave one. */
export function closedError(words: string): Fault {
  const lead = 'the server closed the connection';
  return delayIn(lead, words) ?? new Fault('closed', words ? `${lead}: ${words}` : lead);
}

/** For whatever shows only that the server cannot be reached. */
export function offlineFault(cause: unknown): Fault {
  return new Fault('offline', causeOf(cause), { cause });
}

export function needsOAuthError(): Fault {
  return new Fault(
    'oauth',
    'the server takes no password, only OAuth2: give the option OAuth2 or a TokenCommand',
  );
}

export function noStartTlsError(): Fault {
  return new Fault('tls', 'the server does not offer STARTTLS, so no password was sent', {
    advice: 'try Security = TLS, or Security = None to send it in clear',
  });
}

interface LoginFacts {
  /** A password was sent to a server that also offers OAuth2. */
  couldUseOAuth?: boolean;
  /** From POP3's list of capabilities. */
  loginDelayMs?: number;
}

function hintFor(words: string, { couldUseOAuth }: LoginFacts): string {
  if (WORDS.certificate.test(words)) return '; check ClientCertificate';
  // Microsoft offers logins by password, and then refuses even the right one.
  return couldUseOAuth ? '; the server may take only OAuth2, by the option OAuth2 or a TokenCommand' : '';
}

/** The error for a server's "no" to a login. */
export function loginError(words: string, facts: LoginFacts = {}): Error {
  const code = codeOf(words);
  const lead = 'the server cannot take a login now';
  if (code === 'LOGIN-DELAY' && facts.loginDelayMs)
    return new Delay(`${lead}: ${words}`, waitOf(facts.loginDelayMs, 'protocol'));
  if (CODES.credentials.test(code) || (WORDS.lockout.test(words) && !saysInUse(words)))
    return new LoginRefusal(words + hintFor(words, {}), 'credentials', waitAskedIn(words));

  // A busy server is retried for ever, which could lock the account if the password is at fault.
  const isBusy = saysBusy(words);
  if (isBusy && !WORDS.secret.test(words)) return delayIn(lead, words) ?? new Error(`${lead}: ${words}`);
  const blamesCredentials = WORDS.credentials.test(words) && !WORDS.doubtsCredentials.test(words) && !isBusy;
  const blame = blamesCredentials ? 'credentials' : 'unclear';
  return new LoginRefusal(words + hintFor(words, facts), blame, waitAskedIn(words));
}
