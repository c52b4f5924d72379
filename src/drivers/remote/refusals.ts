// What a server's "no" means. Words are heeded only where they are plain; any others get the careful middle way.
import { LIMITS } from '../../limits.js';

/** The server said no to a login. Trying again and again could lock the account. */
export class Refusal extends Error {
  constructor(
    words: string,
    readonly blame: 'credentials' | 'unclear',
  ) {
    super(words);
  }

  get askedDelayMs(): number {
    return delayIn('', this.message)?.milliseconds ?? 0;
  }
}

/** The server hung up on a login without a word, or left it unanswered, which is how a few refuse one. */
export class HangUp extends Error {}

/** The server wants to be left alone for a while. */
export class Delay extends Error {
  readonly milliseconds: number;

  constructor(cause: string, asked: number) {
    const milliseconds = Math.min(asked, LIMITS.intervalSeconds * 1000);
    super(`${cause}; waiting ${formatDuration(milliseconds)}`);
    this.milliseconds = milliseconds;
  }
}

export const NEEDS_OAUTH = 'the server takes no password, only OAuth2: give a TokenCommand';

const CREDENTIAL_CODES = /^(AUTHENTICATIONFAILED|AUTHORIZATIONFAILED|EXPIRED|AUTH|SYS\/PERM)$/;
const SECRET_WORDS = /passw(or)?d|credential/i;
const CREDENTIAL_WORDS =
  /passw(or)?d|credential|(log[io]n|auth\w*) (fail|incorrect|denied)|(bad|invalid|unknown) (login|user)/i;
const PASSING_WORDS = /temporar|try again|unavailable|(system|server|internal) (error|problem)/i;
const LOCKOUT_WORDS =
  /too many.{0,20} (fail|attempt|wrong|invalid)|account.{0,20} (locked|disabled)|locked out/i;
const BUSY_CODES = /^(UNAVAILABLE|LIMIT|INUSE|SERVERBUG|IN-USE|LOGIN-DELAY|SYS\/TEMP)$/;
const BUSY_WORDS =
  /(too many|maximum number of)( \w+){0,2} (connections|sessions)|connection limit|\bin use\b|mail(box|drop).{0,20}(lock|busy)|unable to lock/i;

const UNNAMED_DELAY_MS = 60_000;
const UNIT_MS = { millisecond: 1, ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const DURATION = String.raw`(\d{1,10}(?:\.\d{1,3})?) ?(millisecond|ms|s|sec|second|min|minute|h|hr|hour|day)s?\b`;
/** A time alone is no request: "logged out after 30 minutes". */
const ASKED_DELAYS = [
  new RegExp(
    String.raw`(?:wait|again|retry|back-?off|allow|every|between|delay)[^\d(]{0,40}${DURATION}`,
    'i',
  ),
  new RegExp(`${DURATION} (?:between|before)`, 'i'),
  /retry-after:? ?(\d{1,10})\b/i,
];

export function formatDuration(milliseconds: number): string {
  const seconds = Math.ceil(milliseconds / 1000);
  return seconds < 120 ? `${seconds} s` : `${Math.ceil(seconds / 60)} minutes`;
}

const codeOf = (words: string) => /\[([\w/-]+)/.exec(words)?.[1]?.toUpperCase() ?? '';

function askedDelayMs(words: string): number | undefined {
  const [, amount, unit = 's'] = ASKED_DELAYS.map((form) => form.exec(words)).find(Boolean) ?? [];
  const [, unitMs = 0] =
    Object.entries(UNIT_MS).find(([start]) => unit.toLowerCase().startsWith(start)) ?? [];
  if (amount !== undefined) return Number(amount) * unitMs;
  return /throttl|rate limit|bandwidth limit|\[LOGIN-DELAY/i.test(words) ? UNNAMED_DELAY_MS : undefined;
}

/** The error that reads "lead: words", if those words ask for a delay. */
export function delayIn(lead: string, words: string): Delay | undefined {
  const milliseconds = askedDelayMs(words);
  return milliseconds === undefined ? undefined : new Delay(`${lead}: ${words}`, milliseconds);
}

export function closedError(words: string): Error {
  const lead = 'the server closed the connection';
  return delayIn(lead, words) ?? new Error(words ? `${lead}: ${words}` : lead);
}

interface LoginFacts {
  /** A password was sent to a server that also offers OAuth2. */
  couldUseOAuth?: boolean;
  /** From POP3's list of capabilities. */
  loginDelayMs?: number;
}

/** The error for a server's "no" to a login. */
export function loginError(words: string, { couldUseOAuth, loginDelayMs }: LoginFacts = {}): Error {
  const code = codeOf(words);
  const lead = 'the server cannot take a login now';
  if (code === 'LOGIN-DELAY' && loginDelayMs) return new Delay(`${lead}: ${words}`, loginDelayMs);
  if (CREDENTIAL_CODES.test(code) || LOCKOUT_WORDS.test(words)) return new Refusal(words, 'credentials');
  // A busy server is retried for ever, so any word about the credentials rules that out.
  const isBusy = BUSY_CODES.test(code) || BUSY_WORDS.test(words);
  if (isBusy && !SECRET_WORDS.test(words)) return delayIn(lead, words) ?? new Error(`${lead}: ${words}`);
  // Microsoft offers logins by password, and then refuses even the right one.
  const hint = couldUseOAuth ? '; the server may take only OAuth2, by a TokenCommand' : '';
  const blamesCredentials = CREDENTIAL_WORDS.test(words) && !PASSING_WORDS.test(words) && !isBusy;
  return new Refusal(words + hint, blamesCredentials ? 'credentials' : 'unclear');
}
