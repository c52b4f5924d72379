import type { ChildProcess } from 'node:child_process';
import { formatBytes, LIMITS } from '../limits.js';
import { ErrorOutput } from './error-output.js';
import { failure } from './errors.js';
import { lastWords } from './last-words.js';

export interface RunOptions {
  /** What errors call the command. Its own text is never shown: it may hold a secret. */
  label: string;
  seconds?: number;
  capture?: boolean;
  /** An exit status, beside 0, that is no failure. */
  alsoFine?: number;
  /** Give it, even empty, for a command that prints a secret: its stderr is then shown with more care. */
  secrets?: string[];
}

/** For fetchmail, say, to finish a delivery and drop its lock. */
const GRACE_MS = 2000;

function signalGroup({ pid }: ChildProcess, signal: NodeJS.Signals): void {
  try {
    if (pid !== undefined) process.kill(-pid, signal);
  } catch {
    // It has ended by itself.
  }
}

const running = new Set<ChildProcess>();
process.on('exit', () => running.forEach((child) => signalGroup(child, 'SIGTERM')));

export function describeExit(status: number | null, signal: string | null): string {
  if (status === null) return `was killed by ${signal ?? 'a signal'}`;
  return `exited with status ${status}${status === 127 ? ' (command not found)' : ''}`;
}

/** Runs a program to its end and gives what it printed. At the time limit its whole process group is ended. */
export function runProgram(program: string, args: string[], options: RunOptions): Promise<string> {
  const { label, seconds = LIMITS.commandSeconds, capture = false, alsoFine = 0, secrets } = options;
  return new Promise((resolve, reject) => {
    const errors = new ErrorOutput();
    const child = errors.spawn(program, args, { output: capture ? 'pipe' : 'ignore' });
    const output: Buffer[] = [];
    let outputBytes = 0;
    let abortReason: string | undefined;

    const finish = (error?: Error) => {
      clearTimeout(timer);
      running.delete(child);
      child.stdout?.destroy();
      if (error) reject(error);
      else resolve(Buffer.concat(output).toString());
    };
    const abort = (reason: string) => {
      abortReason = reason;
      child.stdout?.destroy();
      signalGroup(child, 'SIGTERM');
      setTimeout(signalGroup, GRACE_MS, child, 'SIGKILL');
    };
    const timer = setTimeout(abort, seconds * 1000, `did not finish within ${seconds} s`);
    running.add(child);

    child.stdout?.on('data', (chunk: Buffer) => {
      output.push(chunk);
      outputBytes += chunk.length;
      if (outputBytes > LIMITS.commandOutputBytes) {
        abort(`printed more than the limit of ${formatBytes(LIMITS.commandOutputBytes)}`);
      }
    });
    child.on('error', (error) => finish(failure(`cannot run ${label}`, error)));
    child.on('exit', (status, signal) => {
      const reason = status === 0 || status === alsoFine ? undefined : describeExit(status, signal);
      // An agent that it started may hold the pipe open for good, so take what is there and go.
      setImmediate(() =>
        setImmediate(() => {
          const fault = abortReason ?? reason;
          const lines = errors.close();
          const run = { command: args.join(' '), output: Buffer.concat(output).toString(), secrets };
          finish(fault === undefined ? undefined : new Error(`${label} ${fault}${lastWords(lines, run)}`));
        }),
      );
    });
  });
}

export function runShell(command: string, options: RunOptions): Promise<string> {
  return runProgram('/bin/sh', ['-c', command], options);
}
