import { homedir } from 'node:os';
import { join } from 'node:path';
import { readTextFileIfExists } from '../../common/files.js';
import { plainText } from '../../common/plain-text.js';
import { runShell } from '../../common/shell.js';
import { LIMITS } from '../../limits.js';
import { findNetrcPassword } from './netrc.js';
import { hasControlCharacters, type Server } from './server.js';

export interface Secret {
  isToken: boolean;
  value: string;
}

export async function fetchSecret({ secret: source, host, user }: Server): Promise<Secret> {
  if (source.kind === 'password') return { isToken: false, value: source.password };
  const isToken = source.kind === 'TokenCommand';
  let value: string | undefined;
  if (source.kind === 'netrc') {
    const netrc = await readTextFileIfExists(join(homedir(), '.netrc'), LIMITS.smallFileBytes);
    value = findNetrcPassword(netrc ?? '', host, user);
    if (!value)
      throw new Error('no password: give Password, PasswordCommand or TokenCommand, or add it to ~/.netrc');
  } else {
    const output = await runShell(source.command, { label: source.kind, capture: true });
    value = (isToken ? output.trim() : output).split(/\r?\n/, 1)[0];
    if (!value) throw new Error(`${source.kind} printed nothing`);
  }
  if (hasControlCharacters(value))
    throw new Error(`the secret from ${source.kind} holds a control character`);
  return { isToken, value };
}

/** A server's words, made fit to show. Some repeat the command they refuse, secret and all. */
export function quoteServer(text: string, { value }: Secret): string {
  const spellings = [value.replace(/["\\]/g, '\\$&'), value, value.trim()].filter(Boolean);
  const hidden = spellings.reduce((rest, spelling) => rest.replaceAll(spelling, '***'), text);
  const hideIfEncoded = (word: string) => {
    // SASL sends secrets in base64, and an echo may be cut short.
    const bytes = Buffer.from(word, 'base64');
    return word.length >= 32 || bytes.includes(value) ? '***' : word;
  };
  return plainText(hidden.replace(/[A-Za-z0-9+/]{4,}=*/g, hideIfEncoded), LIMITS.mailTextCharacters);
}
