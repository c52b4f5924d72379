// A command's stderr: catching it, and choosing the line that may be shown when the command fails.
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { LIMITS } from '../limits.js';
import { plainText } from '../common/plain-text.js';

const KEPT_BYTES = 8192;
/** A command that writes more is not listened to any longer, so that it cannot keep this process busy. */
const MOST_BYTES = 16 * 1024 * 1024;
/** How long the last lines are awaited after a failure, if something in the background still holds the pipe. */
const LAST_LINES_MS = 500;

/**
 * Runs its further arguments with a FIFO for stderr. A `cat` passes that on while we listen, and then throws it away
 * until the last writer has gone. Our own pipe would kill a writer once we had closed it, and a file would grow.
 */
const RELAY = `
  if command -p mkfifo -m 600 "$0"; then
    (trap '' TERM; { command -p cat >&2 || command -p cat >/dev/null; } <"$0" &) >/dev/null
    exec 2>"$0"
    command -p rm "$0"
  else exec 2>/dev/null
  fi
  exec "$@"`;

/** The arguments of /bin/sh that run `words`, so that they can write to stderr for good, also after we have gone. */
export function withRelayedErrors(words: string[]): string[] {
  return ['-c', RELAY, join(tmpdir(), `wmmail-${Math.random()}`), ...words];
}

/** Keeps the end of a command's stderr. */
export class ErrorOutput {
  #end = Buffer.alloc(0);
  #totalBytes = 0;

  constructor(private readonly stream: Readable | null) {
    stream?.on('data', (chunk: Buffer) => {
      this.#totalBytes += chunk.length;
      this.#end = Buffer.concat([this.#end, chunk.subarray(-KEPT_BYTES)]).subarray(-KEPT_BYTES);
      if (this.#totalBytes > MOST_BYTES) stream.destroy();
    });
  }

  /** The last few lines. Call it when the command has exited. */
  async lastLines(): Promise<string[]> {
    const { stream } = this;
    if (stream && !stream.closed) {
      const timer = setTimeout(() => stream.destroy(), LAST_LINES_MS);
      await new Promise((resolve) => stream.once('close', resolve));
      clearTimeout(timer);
    }
    if (this.#totalBytes > MOST_BYTES) return [];
    // In a line that is cut short, the rest of a secret would not be recognized.
    const lines = this.#end
      .toString()
      .split(/[\r\n]+/)
      .slice(this.#totalBytes > KEPT_BYTES ? 1 : 0);
    return lines.filter((line) => line.trim());
  }
}

const SECRETS_IN_COMMANDS = [
  /(?:pass(?:word|phrase|wd)?|secret|token|pw)\w*=["']?([^\s"'&;]+)/gi,
  /(?:--[\w-]*(?:pass(?:word|phrase|wd)?|secret|token)|Bearer)\s+["']?([^\s"']+)/gi,
  /(?:\/\/|(?:-u|--user)[\s=]*)["']?[^\s:/]+:([^\s"'@]+)/g,
];
/** What `echo` or `printf` is given, unless it goes to stderr. */
const PRINTED = /\b(?:echo|printf)\s+([^|;&>\n]+)(?=\|(?!\|)|[;\n]|&&|$|>(?!&2|\s*\/dev\/stderr))/g;
const COLOURS = new RegExp(String.raw`\x1b\[[\d;]*m`, 'g');

export interface CommandRun {
  /** The command's text. */
  command: string;
  /** What it printed on stdout. */
  output?: string;
  /** Given, even if empty, for a command that deals in secrets. */
  secrets?: string[];
}

function mayHoldSecret(line: string, { command, output = '', secrets }: CommandRun): boolean {
  const found = (pattern: RegExp) => Array.from(command.matchAll(pattern), ([, text = '']) => text);
  const suspects = [...output.split(/[\r\n]/), ...SECRETS_IN_COMMANDS.flatMap(found)];
  if (secrets) {
    // A lone word may be the secret, printed to stderr by mistake. The shell's own complaints quote the
    // command, which may be a password that was written under the wrong key.
    if (!/\s/.test(line.trim()) || line.startsWith('/bin/sh: ')) return true;
    suspects.push(...secrets, ...[output, ...found(PRINTED)].flatMap((text) => text.split(/[\s"']/)));
  }
  return suspects.some((text) => text.trim() !== '' && line.includes(text.trim()));
}

/** ": " and the last line of a command's stderr; nothing if there is none, or it may hold a secret. */
export function lastErrorLine(lines: string[], run: CommandRun): string {
  const line = lines.at(-1)?.replace(COLOURS, '');
  // Under `sh -x` any line may be part of a command, with its variables filled in.
  const isTraced = lines.some((each) => /^\++ /.test(each));
  if (line === undefined || isTraced || mayHoldSecret(line, run)) return '';
  return `: ${plainText(line, LIMITS.mailTextCharacters)}`;
}
