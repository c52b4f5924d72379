// Runs other programs. Each gets a process group of its own, and its failure becomes an error of one line.
import type { ChildProcess } from 'node:child_process';
import { formatBytes, LIMITS } from '../limits.js';
import { ErrorOutput } from './error-output.js';
import { failure } from './errors.js';
import { lastWords } from './last-words.js';

export interface StartOptions {
  /** What errors call the command. Its own text is never shown: it may hold a secret. */
  label: string;
  /** Whether stdout is read. Otherwise it is thrown away. */
  capture?: boolean;
  /** Goes to stdin, which other users cannot see, unlike arguments. */
  input?: string;
  /** Added to this process's environment. */
  env?: NodeJS.ProcessEnv;
  /** An exit status, beside 0, that is no failure. */
  alsoFine?: number;
  /** Give it, even empty, for a command that prints a secret: its stderr is then shown with more care. */
  secrets?: string[];
  mostOutputBytes?: number;
}

export interface RunOptions extends StartOptions {
  seconds?: number;
}

export interface StartedProgram {
  child: ChildProcess;
  /** Gives what it printed, with `capture`. Rejects if it could not start, failed or was aborted. */
  ended: Promise<string>;
  /** Ends its whole process group. `reason` follows the label in the error. */
  abort(reason: string): void;
}

/** The time between SIGTERM and SIGKILL, in which fetchmail, say, can finish a delivery and drop its lock. */
const GRACE_MS = 2000;

/** Quotes `text` as one word for the shell, unless it needs no quotes. */
export function shellWord(text: string): string {
  return /^[\w@%+:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

export function describeExit(status: number | null, signal: string | null): string {
  if (status === null) return `was killed by ${signal ?? 'a signal'}`;
  return `exited with status ${status}${status === 127 ? ' (command not found)' : ''}`;
}

function signalGroup({ pid }: ChildProcess, signal: NodeJS.Signals): void {
  try {
    if (pid !== undefined) process.kill(-pid, signal);
  } catch {
    // The group has ended by itself.
  }
}

/** Starts a program that has no time limit and may outlive this process, such as a mail client. */
export function startProgram(program: string, args: string[], options: StartOptions): StartedProgram {
  const { label, capture, input, env, alsoFine = 0, secrets } = options;
  const { mostOutputBytes = LIMITS.commandOutputBytes } = options;
  const errors = new ErrorOutput();
  const child = errors.spawn(program, args, {
    input: input === undefined ? 'ignore' : 'pipe',
    output: capture ? 'pipe' : 'ignore',
    env: env && { ...process.env, ...env },
  });
  child.stdin?.on('error', () => undefined).end(input);

  let abortReason: string | undefined;
  const abort = (reason: string) => {
    abortReason = reason;
    child.stdout?.destroy();
    signalGroup(child, 'SIGTERM');
    setTimeout(signalGroup, GRACE_MS, child, 'SIGKILL');
  };

  const chunks: Buffer[] = [];
  let outputBytes = 0;
  child.stdout?.on('data', (chunk: Buffer | string) => {
    chunks.push(Buffer.from(chunk));
    outputBytes += chunk.length;
    if (outputBytes > mostOutputBytes)
      abort(`printed more than the limit of ${formatBytes(mostOutputBytes)}`);
  });

  const ended = new Promise<string>((resolve, reject) => {
    const finish = (status: number | null, signal: string | null) => {
      child.stdout?.destroy();
      const output = Buffer.concat(chunks).toString();
      const lines = errors.close();
      const hasWorked = status === 0 || status === alsoFine;
      const reason = abortReason ?? (hasWorked ? undefined : describeExit(status, signal));
      const run = { command: args.join(' '), output, secrets };
      if (reason === undefined) resolve(output);
      else reject(new Error(`${label} ${reason}${lastWords(lines, run)}`));
    };
    child.on('error', (error) => reject(failure(`cannot run ${label}`, error)));
    // An agent that the program started may hold stdout open for good, so 'close' may never come.
    // Two turns of the event loop read what the pipe holds.
    child.on('exit', (status, signal) => setImmediate(() => setImmediate(finish, status, signal)));
  });
  return { child, ended, abort };
}

const running = new Set<ChildProcess>();
process.on('exit', () => running.forEach((child) => signalGroup(child, 'SIGTERM')));

/** Runs a program to its end and gives what it printed. It is ended at its time limit, or when we exit. */
export async function runProgram(program: string, args: string[], options: RunOptions): Promise<string> {
  const { seconds = LIMITS.commandSeconds } = options;
  const started = startProgram(program, args, options);
  const timer = setTimeout(() => started.abort(`did not finish within ${seconds} s`), seconds * 1000);
  running.add(started.child);
  try {
    return await started.ended;
  } finally {
    clearTimeout(timer);
    running.delete(started.child);
  }
}

export function runShell(command: string, options: RunOptions): Promise<string> {
  return runProgram('/bin/sh', ['-c', command], options);
}
