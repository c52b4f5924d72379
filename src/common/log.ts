import { plainText } from './plain-text.js';

export type LogLevel = 'debug' | 'info' | 'warn' | 'error';
export type Log = Record<LogLevel, (message: string) => void>;

export interface LogOptions {
  quiet: boolean;
  verbose: boolean;
  file?: Log;
}

/** Plain lines on stderr, and the same messages to `file`. */
export function createLog({ quiet, verbose, file }: LogOptions): Log {
  const at = (level: LogLevel) => (message: string) => {
    if (level === 'debug' && !verbose) return;
    const line = plainText(message);
    file?.[level](line);
    if (!quiet) process.stderr.write(`WMMail: ${line}\n`);
  };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

/** Where `--trace` sends the dialogue with servers. Unset, nothing is traced. */
export const trace: { print?: (line: string) => void } = {};
