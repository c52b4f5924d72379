import { createHash } from 'node:crypto';
import { loginError } from '../remote/login.js';
import { quoteServer, type Secret } from '../remote/secret.js';
import { type Server, STARTTLS_MISSING } from '../remote/server.js';
import type { Pop3Connection, Reply } from './connection.js';

/** CAPA's answer: each name with its arguments. Empty on servers too old for CAPA. */
export type Capabilities = Map<string, string[]>;

const base64 = (text: string) => Buffer.from(text).toString('base64');

export async function askCapabilities(connection: Pop3Connection): Promise<Capabilities> {
  const { lines } = await connection.send('CAPA');
  const words = lines.map((line) => line.toUpperCase().split(/\s+/));
  return new Map(words.map(([name = '', ...values]) => [name, values]));
}

/** True if the connection is now encrypted. */
async function startTls(connection: Pop3Connection, { encryption }: Server): Promise<boolean> {
  if (encryption === 'tls' || encryption === 'none') return encryption === 'tls';
  if (encryption === 'starttls if offered' && !(await askCapabilities(connection)).has('STLS')) return false;
  if ((await connection.send('STLS')).status !== 'ok') throw new Error(STARTTLS_MISSING);
  await connection.secure();
  return true;
}

async function authenticate(connection: Pop3Connection, mechanism: string, message: string): Promise<Reply> {
  // Tokens are too long to share a line with the command.
  const offer = await connection.send(`AUTH ${mechanism}`);
  if (offer.status !== 'continue') throw new Error(`the server does not take a login by ${mechanism}`);
  const reply = await connection.send(base64(message));
  // OAuth explains a failure in a challenge, and gives its verdict after an empty answer.
  return reply.status === 'continue'
    ? connection.send(mechanism === 'OAUTHBEARER' ? base64('\x01') : '')
    : reply;
}

function sendToken(
  connection: Pop3Connection,
  { user, host, port }: Server,
  token: string,
  mechanisms: string[],
) {
  const bearer = `auth=Bearer ${token}\x01\x01`;
  if (!mechanisms.includes('OAUTHBEARER'))
    return authenticate(connection, 'XOAUTH2', `user=${user}\x01${bearer}`);
  const name = user.replaceAll('=', '=3D').replaceAll(',', '=2C');
  return authenticate(connection, 'OAUTHBEARER', `n,a=${name},\x01host=${host}\x01port=${port}\x01${bearer}`);
}

async function sendSecret(
  connection: Pop3Connection,
  server: Server,
  secret: Secret,
  greeting: string,
): Promise<Reply> {
  const isEncrypted = await startTls(connection, server);
  const capabilities = await askCapabilities(connection);
  const mechanisms = capabilities.get('SASL') ?? [];
  if (secret.isToken) return sendToken(connection, server, secret.value, mechanisms);

  const takesUser = capabilities.size === 0 || capabilities.has('USER');
  const takesPlain = mechanisms.includes('PLAIN');
  const timestamp = /<[!-;=?-~]{1,255}@[!-;=?-~]{1,255}>/.exec(greeting.slice(0, 1000))?.[0];
  if (timestamp !== undefined && !(isEncrypted && (takesUser || takesPlain))) {
    const digest = createHash('md5').update(timestamp).update(secret.value).digest('hex');
    return connection.send(`APOP ${server.user} ${digest}`);
  }
  if (takesPlain) return authenticate(connection, 'PLAIN', `\0${server.user}\0${secret.value}`);
  const reply = await connection.send(`USER ${server.user}`);
  return reply.status === 'ok' ? connection.send(`PASS ${secret.value}`) : reply;
}

export async function logIn(connection: Pop3Connection, server: Server, secret: Secret): Promise<void> {
  const greeting = await connection.open(server.encryption === 'tls');
  if (greeting.status !== 'ok')
    throw new Error(`the server turned us away: ${quoteServer(greeting.text, secret)}`);
  const reply = await sendSecret(connection, server, secret, greeting.text);
  if (reply.status !== 'ok') throw loginError(quoteServer(reply.text, secret));
}
