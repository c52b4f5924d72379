import { plainText } from '../../common/plain-text.js';
import { runShell } from '../../common/shell.js';
import { LIMITS } from '../../limits.js';
import { readNetrcPassword } from './netrc.js';
import { hasControlCharacters, type Server } from './server.js';

export interface Secret {
  isToken: boolean;
  value: string;
}

async function runSecretCommand(label: string, command: string, secrets: string[]): Promise<string> {
  const output = await runShell(command, { label, capture: true, secrets });
  const [value] = (label === 'TokenCommand' ? output.trim() : output).split(/\r?\n/, 1);
  if (!value) throw new Error(`${label} printed nothing`);
  return value;
}

/** `earlier` is what it gave before, which a failing command's words must not show. */
export async function fetchSecret(server: Server, earlier?: Secret): Promise<Secret> {
  const source = server.secret;
  if (source.kind === 'password') return { isToken: false, value: source.password };
  const value =
    source.kind === 'netrc'
      ? await readNetrcPassword(server)
      : await runSecretCommand(source.kind, source.command, earlier ? [earlier.value] : []);
  if (hasControlCharacters(value))
    throw new Error(`the secret from ${source.kind} holds a control character`);
  return { isToken: source.kind === 'TokenCommand', value };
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
    return word.length >= 32 || bytes.includes(value) ? '***' : word;
  };
  return plainText(hidden.replace(/[A-Za-z0-9+/]{4,}=*/g, hideIfEncoded), most);
}
