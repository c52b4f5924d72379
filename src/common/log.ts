import { plainText } from './plain-text.js';

export type LogLevel = 'debug' | 'info' | 'warn' | 'error';
export type Log = Record<LogLevel, (message: string) => void>;

export interface LogOptions {
  quiet: boolean;
  verbose: boolean;
  file?: Log;
}

/** The streams that must be drained before an exit. */
export const streamsInUse = new Set<NodeJS.WriteStream>();

/** Node makes these streams on first use, which takes long enough to matter to a short run. */
export function standardStream(name: 'stdout' | 'stderr'): NodeJS.WriteStream {
  const stream = process[name];
  if (!streamsInUse.has(stream)) stream.on('error', () => undefined);
  streamsInUse.add(stream);
  return stream;
}

/** Plain lines on stderr, and the same messages to `file`. */
export function createLog({ quiet, verbose, file }: LogOptions): Log {
  const at = (level: LogLevel) => (message: string) => {
    if (level === 'debug' && !verbose) return;
    const line = plainText(message);
    file?.[level](line);
    if (!quiet) standardStream('stderr').write(`WMMail: ${line}\n`);
  };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

/** Where `--trace` sends the dialogue with servers. Unset, nothing is traced. */
export const trace: { print?: (line: string) => void } = {};
