// The dialogue from a POP3 server's greeting to a login: STLS, then a token, APOP or a password.
import { createHash } from 'node:crypto';
import { causeOf } from '../../common/errors.js';
import {
  delayIn,
  HangUp,
  loginError,
  needsOAuthError,
  noStartTlsError,
  LoginRefusal,
} from '../remote/refusals.js';
import { quoteServer, type PendingSecret } from '../remote/secrets/secret.js';
import type { Server } from '../remote/server.js';
import type { Pop3Connection, Pop3Reply } from './connection.js';

/** CAPA's answer: each name with its arguments. Empty on servers too old for CAPA. */
export type Capabilities = Map<string, string[]>;

/** Some servers offer APOP in every greeting, though nobody has set it up. */
export class ApopRefusal extends LoginRefusal {}

const base64 = (text: string) => Buffer.from(text).toString('base64');

export async function askCapabilities(connection: Pop3Connection): Promise<Capabilities> {
  const { lines } = await connection.send('CAPA');
  const words = lines.map((line) => line.toUpperCase().split(/\s+/));
  return new Map(words.map(([name = '', ...values]) => [name, values]));
}

export const loginDelayMs = (capabilities: Capabilities) =>
  (Number(capabilities.get('LOGIN-DELAY')?.[0]) || 0) * 1000;

/** True if the connection is now encrypted. */
async function startTls(connection: Pop3Connection, { encryption }: Server): Promise<boolean> {
  if (encryption === 'tls' || encryption === 'none') return encryption === 'tls';
  if (encryption === 'starttls if offered' && !(await askCapabilities(connection)).has('STLS')) return false;
  if ((await connection.send('STLS')).status !== 'ok') throw noStartTlsError();
  await connection.secure();
  return true;
}

function sendSecret(connection: Pop3Connection, line: string): Promise<Pop3Reply> {
  return connection.send(line).catch((error: unknown) => {
    throw new HangUp(causeOf(error));
  });
}

/** Undefined if the server does not take the mechanism. */
async function authenticate(connection: Pop3Connection, mechanism: string, message: string) {
  // Tokens are too long to share a line with the command.
  if ((await connection.send(`AUTH ${mechanism}`)).status !== 'continue') return undefined;
  const reply = await sendSecret(connection, base64(message));
  // OAuth explains a failure in a challenge, and gives its verdict after an empty answer.
  return reply.status === 'continue'
    ? sendSecret(connection, mechanism === 'OAUTHBEARER' ? base64('\x01') : '')
    : reply;
}

async function sendToken(connection: Pop3Connection, server: Server, token: string, mechanisms: string[]) {
  const { user, host, port } = server;
  const name = user.replaceAll('=', '=3D').replaceAll(',', '=2C');
  const [mechanism, start] = mechanisms.includes('OAUTHBEARER')
    ? ['OAUTHBEARER', `n,a=${name},\x01host=${host}\x01port=${port}`]
    : ['XOAUTH2', `user=${user}`];
  const reply = await authenticate(connection, mechanism, `${start}\x01auth=Bearer ${token}\x01\x01`);
  if (!reply) throw new Error(`the server does not take a login by ${mechanism}`);
  return reply;
}

const offersOAuth = (mechanisms: string[]) => mechanisms.some((name) => name.includes('OAUTH'));

async function sendPassword(
  connection: Pop3Connection,
  user: string,
  password: string,
  offers: Capabilities,
) {
  const mechanisms = offers.get('SASL') ?? [];
  const takesPlain = mechanisms.includes('PLAIN');
  const verdict = takesPlain && (await authenticate(connection, 'PLAIN', `\0${user}\0${password}`));
  if (verdict) return verdict;
  const reply = await connection.send(`USER ${user}`);
  if (reply.status === 'ok') return sendSecret(connection, `PASS ${password}`);
  if (offersOAuth(mechanisms) && !offers.has('USER')) throw needsOAuthError();
  return reply;
}

export interface LoginRequest {
  server: Server;
  secret: PendingSecret;
  avoidsApop: boolean;
}

/** Logs in, and tells whether that was by APOP, and what the server offered. */
export async function logInToPop3(connection: Pop3Connection, greeting: Pop3Reply, request: LoginRequest) {
  const { server, secret, avoidsApop } = request;
  if (greeting.status !== 'ok') {
    const [lead, words] = ['the server turned us away', quoteServer(greeting.text, secret)];
    throw delayIn(lead, words) ?? new Error(`${lead}: ${words}`);
  }
  const isEncrypted = await startTls(connection, server);
  const offers = await askCapabilities(connection);
  await secret.fetch();
  const mechanisms = offers.get('SASL') ?? [];
  const takesPassword = offers.size === 0 || offers.has('USER') || mechanisms.includes('PLAIN');
  const [timestamp = ''] = /<[!-;=?-~]{1,255}@[!-;=?-~]{1,255}>/.exec(greeting.text.slice(0, 1000)) ?? [];
  const usesApop = !secret.isToken && timestamp !== '' && !avoidsApop && !(isEncrypted && takesPassword);

  let reply: Pop3Reply;
  if (secret.isToken) reply = await sendToken(connection, server, secret.value, mechanisms);
  else if (!usesApop) reply = await sendPassword(connection, server.user, secret.value, offers);
  else {
    const digest = createHash('md5').update(timestamp).update(secret.value).digest('hex');
    reply = await sendSecret(connection, `APOP ${server.user} ${digest}`);
  }
  if (reply.status === 'ok') return { usesApop, offers };

  const error = loginError(quoteServer(reply.text, secret), {
    couldUseOAuth: !secret.isToken && offersOAuth(mechanisms),
    loginDelayMs: loginDelayMs(offers),
  });
  throw error instanceof LoginRefusal && usesApop && takesPassword
    ? new ApopRefusal(error.message, error.blame, error.wait)
    : error;
}
