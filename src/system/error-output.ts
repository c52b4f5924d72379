// A command's stderr: catching it, and choosing the line that may be shown when the command fails.
import type { ChildProcess } from 'node:child_process';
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
import { plainText } from '../common/plain-text.js';

const KEPT_BYTES = 8192;

interface SpawnOptions {
  input?: 'pipe' | 'ignore';
  output: 'pipe' | 'ignore';
  env?: NodeJS.ProcessEnv;
}

/**
 * Catches a command's stderr in a file that has no name. A pipe would kill a mail client or an agent that
 * wrote to it after we had stopped reading, and Node's pipes cannot be opened as /dev/stderr.
 */
export class ErrorOutput {
  #fd: number | undefined;
  #watch: FSWatcher | undefined;
  #wasEmptied = false;

  /** Starts the program, in a process group of its own. Call `close` when it has exited. */
  spawn(program: string, args: string[], { input = 'ignore', output, env }: SpawnOptions): ChildProcess {
    // Not imported, since loading it would slow down the many starts that run no program.
    const { spawn } = process.getBuiltinModule('node:child_process');
    // XDG_RUNTIME_DIR comes first because it is in memory, and a password command may print secrets.
    for (const folder of [process.env.XDG_RUNTIME_DIR, tmpdir()]) {
      if (folder && this.#fd === undefined) this.#open(join(folder, `wmmail-${Math.random()}`));
    }
    let child: ChildProcess | undefined;
    try {
      child = spawn(program, args, { detached: true, stdio: [input, output, this.#fd ?? 'ignore'], env });
      return child;
    } finally {
      if (child?.pid === undefined) this.close();
    }
  }

  /** Gives the last few lines that were written. */
  close(): string[] {
    this.#watch?.close();
    if (this.#fd === undefined) return [];
    const start = Math.max(0, fstatSync(this.#fd).size - KEPT_BYTES);
    const buffer = Buffer.alloc(KEPT_BYTES);
    const text = buffer.toString('utf8', 0, readSync(this.#fd, buffer, 0, KEPT_BYTES, start));
    closeSync(this.#fd);
    this.#fd = undefined;
    // In a line that is cut short, the rest of a secret would not be recognized.
    const lines = text.split(/[\r\n]+/).slice(start > 0 || this.#wasEmptied ? 1 : 0);
    return lines.filter((line) => line.trim());
  }

  #open(path: string): void {
    try {
      this.#fd = openSync(path, 'ax+', 0o600);
      try {
        this.#watch = watch(path, { persistent: false }, () => this.#emptyIfLarge()).on(
          'error',
          () => undefined,
        );
      } finally {
        unlinkSync(path);
      }
    } catch {
      // Without the file, a failure is reported without the command's own message.
    }
  }

  #emptyIfLarge(): void {
    if (this.#fd === undefined || fstatSync(this.#fd).size <= LIMITS.smallFileBytes) return;
    ftruncateSync(this.#fd);
    this.#wasEmptied = true;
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
