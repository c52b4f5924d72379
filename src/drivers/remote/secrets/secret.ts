// The secret is the password or OAuth2 token. This fetches it, and hides it where a server repeats it.
import { causeOf } from '../../../common/errors.js';
import { Fault } from '../../../common/fault.js';
import { plainText } from '../../../common/plain-text.js';
import { runShell } from '../../../system/shell.js';
import { LIMITS } from '../../../limits.js';
import { renewAccessToken } from '../oauth/renewal.js';
import { readGrant, signInOf } from '../oauth/token-store.js';
import { readNetrcPassword } from './netrc.js';
import { hasControlCharacters, type SecretSource, type Server } from '../server.js';

export interface Secret {
  isToken: boolean;
  value: string;
  /** How long it serves further logins, unless a server refuses it. If absent, each login fetches it anew. */
  keptMs?: number;
}

/** A secret that is empty until the server has answered. So no command runs, and no dialog opens, without a network. */
export interface PendingSecret extends Secret {
  /** Call when only the login is left to do, and while no deadline runs. */
  fetch(): Promise<void>;
}

type SecretCommand = Extract<SecretSource, { command: string }>;

async function runSecretCommand({ kind, command }: SecretCommand, earlier?: Secret): Promise<Secret> {
  const secrets = earlier ? [earlier.value] : [];
  const output = await runShell(command, { label: kind, capture: true, secrets }).catch((error: unknown) => {
    throw new Fault('command', causeOf(error));
  });
  const isToken = kind === 'TokenCommand';
  const [value] = (isToken ? output.trim() : output).split(/\r?\n/, 1);
  if (!value) throw new Fault('command', `${kind} printed nothing`);
  return { isToken, value, keptMs: isToken ? undefined : Infinity };
}

async function readSecret(server: Server, earlier?: Secret): Promise<Secret> {
  const source = server.secret;
  switch (source.kind) {
    case 'password':
      return { isToken: false, value: source.password };
    case 'netrc':
      return { isToken: false, value: await readNetrcPassword(server) };
    case 'PasswordCommand':
    case 'TokenCommand':
      return runSecretCommand(source, earlier);
    case 'OAuth2':
      return renewAccessToken(server, source.client);
    case 'GnomeAccount':
    case 'EvolutionAccount':
      return (await import('./borrowed-secret.js')).borrowSecret(source);
  }
}

/** Throws what shows, without running any program, that there will be no secret. */
export async function assertSecretExists(server: Server): Promise<void> {
  if (server.secret.kind === 'netrc') await readNetrcPassword(server);
  if (server.secret.kind === 'OAuth2') readGrant(signInOf(server.user, server.secret.client));
}

/** `earlier` is the secret that was fetched last time. A failing command's error output must not show it. */
export async function fetchSecret(server: Server, earlier?: Secret): Promise<Secret> {
  const secret = await readSecret(server, earlier);
  if (!hasControlCharacters(secret.value)) return secret;
  const kind = 'command' in server.secret ? 'command' : 'secret';
  throw new Fault(kind, `the secret from ${server.secret.kind} holds a control character`);
}

/** A server's words, made fit to show. Some repeat the command they refuse, secret and all. */
export function quoteServer(
  text: string,
  { value }: Secret,
  most: number = LIMITS.mailTextCharacters,
): string {
  const spellings = [value.replace(/["\\]/g, '\\$&'), value, value.trim()]
    .filter(Boolean)
    // An echo may come back as bytes that were taken for Latin-1.
    .flatMap((spelling) => [spelling, Buffer.from(spelling).toString('latin1')]);
  const hidden = spellings.reduce((rest, spelling) => rest.replaceAll(spelling, '***'), text);
  const hideIfEncoded = (word: string) => {
    // SASL sends secrets in base64, and an echo may be cut short.
    const bytes = Buffer.from(word, 'base64');
    return word.length >= 32 || (value !== '' && bytes.includes(value)) ? '***' : word;
  };
  return plainText(hidden.replace(/[A-Za-z0-9+/]{4,}=*/g, hideIfEncoded), most);
}
