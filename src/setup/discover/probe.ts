// Finds out whether a guessed IMAP server exists and has a valid certificate. No user name or secret is sent.
import { on, once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { dictionary } from '../../config/plist.js';
import { type TlsWrapper, withTls } from '../../drivers/remote/tls/tls.js';
import type { MailServer } from './mail-server.js';
import { serverOf } from './trial.js';

const LONGEST_REPLY = 4096;

/** Reads until the text matches `ending`, grows too long, or the server hangs up. */
async function readUntil(socket: Socket, ending: RegExp, signal: AbortSignal): Promise<string> {
  let text = '';
  for await (const chunks of on(socket, 'data', { signal, close: ['close'] })) {
    text += String(chunks);
    if (ending.test(text) || text.length > LONGEST_REPLY) break;
  }
  return text;
}

async function greets(socket: Socket, signal: AbortSignal): Promise<boolean> {
  return (await readUntil(socket, /\n/, signal)).startsWith('* OK');
}

async function startsTls(socket: Socket, signal: AbortSignal): Promise<boolean> {
  if (!(await greets(socket, signal))) return false;
  socket.write('a STARTTLS\r\n');
  return /^a OK/m.test(await readUntil(socket, /^a .*\r?\n/m, signal));
}

/** Throws if there is no connection, or the certificate is not valid. */
async function speaksImap(
  { host, port, security }: MailServer,
  secure: TlsWrapper,
  signal: AbortSignal,
): Promise<boolean> {
  const socket = connect({ host, port, signal }).on('error', () => undefined);
  try {
    await once(socket, 'connect', { signal });
    if (security === 'StartTLS' && !(await startsTls(socket, signal))) return false;
    const secured = await new Promise<Socket>((resolve, reject) => {
      const wrapped: Socket = secure(socket, () => resolve(wrapped));
      wrapped.on('error', reject).on('close', reject);
    });
    return security === 'StartTLS' || (await greets(secured, signal));
  } finally {
    socket.destroy();
  }
}

/** The same authorities are trusted as at a login. */
export function answersWithValidCertificate(guess: MailServer, signal: AbortSignal): Promise<boolean> {
  const server = serverOf(
    dictionary({ Hostname: guess.host, Port: String(guess.port), Username: guess.user }),
    'imap',
  );
  return withTls(server, (secure) => speaksImap(guess, secure, signal)).catch(() => false);
}
