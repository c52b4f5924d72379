import { connect, type Socket } from 'node:net';
import { ImapFlow } from 'imapflow';
import { packageVersion } from '../../assets.js';
import { formatBytes, LIMITS } from '../../limits.js';
import { loginError } from '../remote/login.js';
import { quoteServer, type Secret } from '../remote/secret.js';
import { type Server, STARTTLS_MISSING } from '../remote/server.js';
import type { Securer } from '../remote/tls.js';
import type { Term } from './search-filter.js';

export interface Untagged {
  numbers?: number[];
  attributes?: ({ value?: unknown } | null)[];
}

/** imapflow's own `search` takes no raw keys, and gives "no matches" for a reply that never came. */
export type Client = ImapFlow & {
  /** Set once the server has refused IDLE. */
  skipIdle: boolean;
  /** During IDLE, sends DONE. */
  preCheck: (() => Promise<void>) | false;
  exec(
    command: string,
    terms: Term[],
    options?: { untagged: Record<string, (reply: Untagged) => void> },
  ): Promise<{ next(): void }>;
};

export interface ImapError extends Error {
  code?: string;
  reason?: string;
  responseStatus?: string;
  responseText?: string;
  serverResponseCode?: string;
  authenticationFailed?: boolean;
  mailboxMissing?: boolean;
}

/** Our own deadlines and IDLE renewal come first; imapflow's would end IDLE behind our back. */
const NEVER_MS = 2 ** 31 - 1;

export function createClient(server: Server, secret: Secret, secure: Securer): Client {
  const { host, port, user, encryption } = server;
  const client = new ImapFlow({
    host,
    port,
    secure: encryption === 'tls',
    doSTARTTLS: { tls: undefined, starttls: true, 'starttls if offered': undefined, none: false }[encryption],
    auth: secret.isToken ? { user, accessToken: secret.value } : { user, pass: secret.value },
    clientInfo: { name: 'WMMail', version: packageVersion(), vendor: false, 'support-url': false },
    logger: false,
    disableAutoIdle: true,
    disableAutoEnable: true,
    disableCompression: true,
    connectionTimeout: NEVER_MS,
    greetingTimeout: NEVER_MS,
    socketTimeout: NEVER_MS,
    maxLineLength: LIMITS.protocolLineBytes,
    maxLiteralSize: LIMITS.protocolLineBytes,
    maxResponseSize: 2 * LIMITS.protocolLineBytes,
    transport: {
      connect: (options, onConnect) => {
        const socket = connect({ host, port, noDelay: true });
        return options.secure ? secure(socket, onConnect) : socket.once('connect', onConnect);
      },
      upgrade: (socket, _options, onSecure) => secure(socket as unknown as Socket, onSecure),
    },
  });
  return client as Client;
}

/** imapflow's error in words for people, and free of the secret. */
export function explain(error: ImapError, secret: Secret): Error {
  const code = error.serverResponseCode ? `[${error.serverResponseCode}] ` : '';
  const words = quoteServer(code + (error.responseText ?? error.reason ?? ''), secret);
  if (error.authenticationFailed && error.responseStatus) return loginError(words);
  if (error.responseStatus === 'NO' || error.responseStatus === 'BAD')
    return new Error(`the server said: ${words}`);
  if (/(support|possible).* STARTTLS|STARTTLS is not possible/.test(error.message))
    return new Error(STARTTLS_MISSING);
  if (/TooLarge|TooLong/.test(error.code ?? '')) {
    return new Error(
      `the server sent a line longer than the limit of ${formatBytes(LIMITS.protocolLineBytes)}`,
    );
  }
  if (/^(NoConnection|EConnectionClosed|ClosedAfter)/.test(error.code ?? '')) return closedError(words);
  if (error.message === 'Unsupported authentication mechanism')
    return new Error('the server takes no OAuth2 token');
  return 'errno' in error || 'errors' in error ? error : new Error(error.message);
}

export function closedError(reason: string): Error {
  return new Error(`the server closed the connection${reason ? `: ${reason}` : ''}`);
}
