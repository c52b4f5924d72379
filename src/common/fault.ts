/** What kind of thing went wrong. Code decides by the kind, and never by the wording of a message. */
export type FaultKind =
  /** A command of the user's, such as PasswordCommand, failed here. It may work in another environment. */
  | 'command'
  /** There is no usable password or token, for a reason other than a failed command. */
  | 'secret'
  /** The server refused the login. Trying it again and again could lock the account. */
  | 'login'
  /** The server takes no password, only an OAuth2 token. */
  | 'oauth'
  /** The server's certificate is not trusted. The fault has its `fingerprint`. */
  | 'certificate'
  /** TLS could not be set up for another reason, such as an unreadable key or an old protocol version. */
  | 'tls'
  /** The proxy could not be reached, or would not connect to the server. */
  | 'proxy'
  /** The account needs `--sign-in`: it has never been signed in, or its grant has ended. */
  | 'sign-in'
  /** The server cannot be reached, as without a network. There is nothing for the user to mend. */
  | 'offline'
  /** The disk that holds the mailbox is not mounted, or does not answer. */
  | 'away'
  /** The server sent nothing within the time limit. */
  | 'timeout'
  /** The server closed the connection. */
  | 'closed'
  /** The server asked to be left alone for a while. */
  | 'delay'
  /** The server answered a command with NO or BAD. */
  | 'rejected'
  /** The connection works, but this folder cannot be opened. */
  | 'folder';

export interface FaultDetails {
  cause?: unknown;
  /** What happens next, or which option mends it. It ends the message, after a semicolon. */
  advice?: string;
  /** The SHA-256 of a certificate that is not trusted, as the Fingerprint option takes it. */
  fingerprint?: string;
}

/** An error that code can tell from others by its `kind`. */
export class Fault extends Error {
  readonly advice: string | undefined;
  readonly fingerprint: string | undefined;

  constructor(
    readonly kind: FaultKind,
    /** The message without its advice. */
    readonly reason: string,
    { cause, advice, fingerprint }: FaultDetails = {},
  ) {
    super(advice === undefined ? reason : `${reason}; ${advice}`, { cause });
    this.advice = advice;
    this.fingerprint = fingerprint;
  }
}

/** The error itself if it is a fault, or else the first fault among its causes. */
export function faultOf(error: unknown): Fault | undefined {
  if (error instanceof Fault) return error;
  return error instanceof Error ? faultOf(error.cause) : undefined;
}

export function faultKindOf(error: unknown): FaultKind | undefined {
  return faultOf(error)?.kind;
}
