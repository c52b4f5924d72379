import type { Writable } from 'node:stream';
import { plainText } from './plain-text.js';

export type LogLevel = 'debug' | 'info' | 'warn' | 'error';
export type Log = Record<LogLevel, (message: string) => void>;

export interface LogOptions {
  quiet: boolean;
  verbose: boolean;
  file?: Log;
  stderr?: () => Writable;
}

/** While nobody reads stderr, lines beyond this are dropped. */
const MOST_UNREAD_BYTES = 1024 * 1024;

/** Plain lines on stderr, and the same messages to `file`. */
export function createLog({ quiet, verbose, file, stderr = () => process.stderr }: LogOptions): Log {
  const at = (level: LogLevel) => (message: string) => {
    if (level === 'debug' && !verbose) return;
    const line = plainText(message);
    file?.[level](line);
    if (!quiet && stderr().writableLength < MOST_UNREAD_BYTES) stderr().write(`WMMail: ${line}\n`);
  };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

/** Where `--trace` sends the dialogue with servers. Unset, nothing is traced. */
export const trace: { print?: (line: string) => void } = {};
