import { type ChildProcess, spawn } from 'node:child_process';
import {
  closeSync,
  type FSWatcher,
  fstatSync,
  ftruncateSync,
  openSync,
  readSync,
  unlinkSync,
  watch,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LIMITS } from '../limits.js';
import { plainText } from './plain-text.js';

const KEPT_BYTES = 8192;

/**
 * Catches a command's stderr in a file that has no name. A pipe would kill a mail client or an agent that
 * wrote to it after we had stopped reading, and Node's pipes cannot be opened as /dev/stderr.
 */
export class ErrorOutput {
  #fd: number | undefined;
  #watch: FSWatcher | undefined;
  #ending = '';

  /** Starts the program, in a process group of its own. Call `close` when it has exited. */
  spawn(
    program: string,
    args: string[],
    { output, env }: { output: 'pipe' | 'ignore'; env?: NodeJS.ProcessEnv },
  ): ChildProcess {
    // The first is in memory, which suits what a password command may say.
    for (const folder of [process.env.XDG_RUNTIME_DIR, tmpdir()]) {
      if (folder && this.#fd === undefined) this.#open(join(folder, `wmmail-${Math.random()}`));
    }
    let child: ChildProcess | undefined;
    try {
      child = spawn(program, args, { detached: true, stdio: ['ignore', output, this.#fd ?? 'ignore'], env });
      return child;
    } finally {
      if (child?.pid === undefined) this.close();
    }
  }

  /** Gives the last few lines that were written. */
  close(): string[] {
    this.#watch?.close();
    this.#keepEnding();
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
    return this.#ending.split(/[\r\n]+/).filter((line) => line.trim());
  }

  #open(path: string): void {
    try {
      this.#fd = openSync(path, 'ax+', 0o600);
      try {
        this.#watch = watch(path, { persistent: false }, () => this.#keepEnding());
      } finally {
        unlinkSync(path);
      }
    } catch {
      // Then a failure is told without the command's own words.
    }
  }

  /** Also empties a file that has grown large. */
  #keepEnding(): void {
    if (this.#fd === undefined) return;
    const { size } = fstatSync(this.#fd);
    const start = Math.max(0, size - KEPT_BYTES);
    const buffer = Buffer.alloc(size - start);
    const text = buffer.toString('utf8', 0, readSync(this.#fd, buffer, 0, buffer.length, start));
    // In a line that is cut short, the rest of a secret would not be recognized.
    if (text) this.#ending = start > 0 ? text.replace(/^.*/, '') : text;
    if (size > LIMITS.commandOutputBytes) ftruncateSync(this.#fd);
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

export interface Run {
  /** The command's text. */
  command: string;
  /** What it printed on stdout. */
  output?: string;
  /** Given, even if empty, for a command that deals in secrets. */
  secrets?: string[];
}

function mayHoldSecret(line: string, { command, output = '', secrets }: Run): boolean {
  const found = (pattern: RegExp) => Array.from(command.matchAll(pattern), ([, text = '']) => text);
  const suspects = [...output.split(/[\r\n]/), ...SECRETS_IN_COMMANDS.flatMap(found)];
  if (secrets) {
    // A word by itself may be the secret, sent the wrong way. And the shell quotes the command in its
    // complaints, which may be a password written under the wrong key.
    if (!/\s/.test(line.trim()) || line.startsWith('/bin/sh: ')) return true;
    suspects.push(...secrets, ...found(PRINTED).flatMap((text) => text.split(/[\s"']/)));
  }
  return suspects.some((text) => text.trim() !== '' && line.includes(text.trim()));
}

/** ": " and the last line of a command's stderr; nothing if there is none, or it may hold a secret. */
export function lastWords(lines: string[], run: Run): string {
  const line = lines.at(-1)?.replace(COLOURS, '');
  // Under `sh -x` any line may be part of a command, with its variables filled in.
  const isTraced = lines.some((each) => /^\++ /.test(each));
  if (line === undefined || isTraced || mayHoldSecret(line, run)) return '';
  return `: ${plainText(line, LIMITS.mailTextCharacters)}`;
}
