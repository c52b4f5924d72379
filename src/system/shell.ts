// Runs other programs. Each gets a process group of its own, and its failure becomes an error of one line.
import type { ChildProcess } from 'node:child_process';
import { join } from 'node:path';
import { formatBytes, LIMITS } from '../limits.js';
import { commandEnvironments } from './environments.js';
import { ErrorOutput, lastErrorLine, withRelayedErrors } from './error-output.js';
import { causeOf } from '../common/errors.js';
import { Fault } from '../common/fault.js';
import { statQuietly } from './files.js';

export interface StartOptions {
  /** What errors call the command. Its own text is never shown: it may hold a secret. */
  label: string;
  /** Whether stdout is read. Otherwise it is thrown away. */
  capture?: boolean;
  /** Goes to stdin, which other users cannot see, unlike arguments. */
  input?: string;
  /** Added to the environment. */
  env?: NodeJS.ProcessEnv;
  /** An exit status, beside 0, that is no failure. */
  alsoFine?: number;
  /**
   * Present if the command prints a secret: its stderr is then shown with more care. It lists the secrets that are
   * known already, and may be empty.
   */
  secrets?: string[];
  mostOutputBytes?: number;
  /** Matches the lines of stderr that do not name the cause of a failure, though they come last. */
  afterword?: RegExp;
  /** Whether it, or something that it starts, may go on after we have stopped listening to its stderr. */
  mayStay?: boolean;
}

export interface RunOptions extends StartOptions {
  seconds?: number;
  /** If the command fails, it is tried again in the environments of this watcher's followers. */
  triesOtherEnvironments?: boolean;
  /**
   * With `triesOtherEnvironments`, an output that is not usable counts as a failure. If no environment gives a
   * usable one, the first such output is the result.
   */
  isUsable?: (output: string) => boolean;
}

export interface StartedProgram {
  child: ChildProcess;
  /** Gives what it printed, with `capture`. Rejects with a fault of the kind 'command'. */
  ended: Promise<string>;
  /** Ends its whole process group. `reason` follows the label in the error. */
  abort(reason: string): void;
}

const SHELL = '/bin/sh';
/** The time between SIGTERM and SIGKILL, in which fetchmail, say, can finish a delivery and drop its lock. */
const GRACE_MS = 2000;

/** Quotes `text` as one word for the shell, unless it needs no quotes. */
export function shellWord(text: string): string {
  return /^[\w@%+:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** Whether a program of this name is on the PATH, or at this path if it has a slash. */
export function isInstalled(program: string): boolean {
  const folders = program.includes('/') ? [''] : (process.env.PATH ?? '/usr/bin:/bin').split(':');
  return folders.some((folder) => statQuietly(join(folder, program))?.isFile());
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
export function startProgram(
  program: string,
  args: string[],
  options: StartOptions,
  variables = process.env,
): StartedProgram {
  const { label, capture, input, env, alsoFine = 0, secrets } = options;
  const { mostOutputBytes = LIMITS.commandOutputBytes, mayStay = true } = options;
  // Not imported, since loading it would slow down the many starts that run no program.
  const { spawn } = process.getBuiltinModule('node:child_process');
  const [file, words] = mayStay ? [SHELL, withRelayedErrors([program, ...args])] : [program, args];
  const child = spawn(file, words, {
    detached: true,
    stdio: [input === undefined ? 'ignore' : 'pipe', capture ? 'pipe' : 'ignore', 'pipe'],
    env: { ...variables, ...env },
  });
  const errors = new ErrorOutput(child.stderr);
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
    const finish = async (status: number | null, signal: string | null) => {
      child.stdout?.destroy();
      const output = Buffer.concat(chunks).toString();
      const hasWorked = status === 0 || status === alsoFine;
      const reason = abortReason ?? (hasWorked ? undefined : describeExit(status, signal));
      const run = { command: args.join(' '), output, secrets };
      if (reason === undefined) resolve(output);
      else {
        const lines = (await errors.lastLines()).filter((line) => !options.afterword?.test(line));
        reject(new Fault('command', `${label} ${reason}${lastErrorLine(lines, run)}`));
      }
      child.stderr?.destroy();
    };
    child.on('error', (cause) =>
      reject(new Fault('command', `cannot run ${label}: ${causeOf(cause)}`, { cause })),
    );
    // An agent that the program started may hold stdout open for good, so 'close' may never come.
    // Two turns of the event loop read what the pipe holds.
    child.on('exit', (status, signal) => setImmediate(() => setImmediate(() => void finish(status, signal))));
  });
  return { child, ended, abort };
}

const running = new Set<ChildProcess>();
process.on('exit', () => running.forEach((child) => signalGroup(child, 'SIGTERM')));

async function runIn(
  variables: NodeJS.ProcessEnv,
  program: string,
  args: string[],
  options: RunOptions,
): Promise<string> {
  const { seconds = LIMITS.commandSeconds } = options;
  // A user's command may leave something in the background, as `fetchmail -d` does.
  const started = startProgram(program, args, { mayStay: program === SHELL, ...options }, variables);
  const timer = setTimeout(() => started.abort(`did not finish within ${seconds} s`), seconds * 1000);
  running.add(started.child);
  try {
    return await started.ended;
  } finally {
    clearTimeout(timer);
    running.delete(started.child);
  }
}

/** Runs a program to its end and gives what it printed. It is ended at its time limit, and gets SIGTERM if we exit. */
export async function runProgram(program: string, args: string[], options: RunOptions): Promise<string> {
  const { label, triesOtherEnvironments, isUsable } = options;
  if (!triesOtherEnvironments) return runIn(process.env, program, args, options);

  let unusableOutput: string | undefined;
  const attempt = async (variables: NodeJS.ProcessEnv) => {
    const output = await runIn(variables, program, args, options);
    if (isUsable?.(output) ?? true) return output;
    unusableOutput ??= output;
    throw new Error(`${label} printed nothing of use`);
  };
  const historyKey = program === SHELL ? args.join(' ') : `${program} ${label}`;
  try {
    return await commandEnvironments.run(historyKey, attempt);
  } catch (error) {
    if (unusableOutput === undefined) throw error;
    return unusableOutput;
  }
}

/** Runs a command of the user's, in whichever copy's environment it works. */
export function runShell(command: string, options: RunOptions): Promise<string> {
  // A pipeline exits with 0 even if its first part failed, and then prints nothing.
  const isUsable = (output: string) => !options.capture || output.trim() !== '';
  return runProgram(SHELL, ['-c', command], { triesOtherEnvironments: true, isUsable, ...options });
}
