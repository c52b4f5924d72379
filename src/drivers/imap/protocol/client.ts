import type { Socket } from 'node:net';
import { ImapFlow } from 'imapflow';
import { packageVersion } from '../../../assets.js';
import { LIMITS } from '../../../limits.js';
import type { Secret } from '../../remote/secrets/secret.js';
import type { Server } from '../../remote/server.js';
import { createTracer, type Tracer } from '../../remote/socket.js';
import type { TlsWrapper } from '../../remote/tls/tls.js';
import type { Reply, Term, Value } from './syntax.js';

export type Handlers = Record<string, (reply: Reply) => void>;

export interface Namespace {
  prefix: string;
  delimiter?: string | null;
}

/**
 * imapflow logs in and parses. All other commands are sent raw: its own put the personal prefix before
 * shared folders, swallow refusals, and give "no matches" for a reply that never came.
 */
export type ImapFlowClient = Omit<ImapFlow, 'namespaces'> & {
  namespaces?: Record<'personal' | 'other' | 'shared', Namespace[] | false>;
  untaggedHandlers: Handlers;
  sectionHandlers: Record<string, (values: Value[]) => void>;
  /** Whether the latest command was a login. */
  rawSensitiveCommand: boolean;
  /** The latest [ALERT] that came apart from a command's own answer. */
  lastAlert?: string;
  /** The words of the server's last line, if that was a BAD. A BYE after it does not count. */
  lastComplaint?: string;
  /** How many lines from the server made no sense. */
  garbledLines: number;
  exec(
    command: string,
    terms: Term[],
    options: { untagged?: Handlers; onPlusTag?: () => void },
  ): Promise<{ next(): void }>;
  authenticate(): Promise<boolean>;
  write(line: string | Buffer): void;
  handleResponse(data: { payload: Buffer }): Promise<boolean>;
  rejectUnparsedCompletion(...details: unknown[]): boolean;
  throttleWait(): Promise<boolean>;
};

/** Our own deadlines and IDLE renewal come first; imapflow's would end IDLE behind our back. */
const NEVER_MS = 2 ** 31 - 1;
const LONGEST_COMPLAINT = 1000;
const PROTOCOL_LINE = /^\0*(\* (\d+ )?[A-Z]+\b|\+( |$)|\w+ (OK|NO|BAD|BYE)\b)/i;

function maskReceived(line: string): string {
  if (!PROTOCOL_LINE.test(line)) return `(${line.length} bytes that are not IMAP)`;
  return line.replace(/^(\0*\* \S+ FETCH .*?(BODY\[[^\]]*\]|BODY|RFC822|ENVELOPE))[^]*/i, '$1 (mail text)');
}

function observeLines(client: ImapFlowClient, tracer: Tracer | undefined): void {
  const [write, handleResponse] = [client.write.bind(client), client.handleResponse.bind(client)];
  const rejectUnparsed = client.rejectUnparsedCompletion.bind(client);
  client.garbledLines = 0;
  client.rawSensitiveCommand = false;
  client.on('alert', ({ message, tag }) => tag ?? (client.lastAlert = message));
  client.rejectUnparsedCompletion = (...details) => {
    client.garbledLines++;
    return rejectUnparsed(...details);
  };
  client.handleResponse = (data) => {
    const start = data.payload.toString('utf8', 0, LONGEST_COMPLAINT);
    if (!PROTOCOL_LINE.test(start)) client.garbledLines++;
    if (!/^\* BYE/i.test(start)) client.lastComplaint = /^\S+ BAD (.*)/i.exec(start)?.[1];
    tracer?.('<', maskReceived(data.payload.toString()));
    return handleResponse(data);
  };
  if (!tracer) return;
  client.write = (data) => {
    const line = data.toString();
    const verb = /^\w+ (LOGIN|AUTHENTICATE [\w-]+)( |$)/.exec(line)?.[0].trim() ?? '';
    tracer('>', client.rawSensitiveCommand && line !== verb ? `${verb} ***` : line);
    write(data);
  };
}

/** Connects as far as the login, and gives the function that goes on from there with the secret. */
export function connectUpToLogin(client: ImapFlowClient, user: string) {
  const authenticate = client.authenticate.bind(client);
  return new Promise<(secret: Secret) => Promise<void>>((resolve, reject) => {
    client.authenticate = async () => {
      const { isToken, value } = await new Promise<Secret>((goOn) =>
        resolve((secret) => {
          goOn(secret);
          return connecting;
        }),
      );
      client.options.auth = isToken ? { user, accessToken: value } : { user, pass: value };
      return authenticate();
    };
    const connecting = client.connect();
    connecting.catch(reject);
  });
}

export function createClient(
  server: Server,
  secret: Secret,
  socket: Socket,
  secure: TlsWrapper,
): ImapFlowClient {
  const { host, port, encryption } = server;
  const client = new ImapFlow({
    host,
    port,
    secure: encryption === 'tls',
    doSTARTTLS: { tls: undefined, starttls: true, 'starttls if offered': undefined, none: false }[encryption],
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
        if (options.secure) return secure(socket, onConnect);
        process.nextTick(onConnect);
        return socket;
      },
      upgrade: (_socket, _options, onSecure) => secure(socket, onSecure),
    },
  }) as ImapFlowClient;
  // imapflow would sit out a throttled command's delay, and so hide the server's words behind our deadline.
  client.throttleWait = () => Promise.resolve(false);
  observeLines(client, createTracer(server, secret));
  return client;
}
