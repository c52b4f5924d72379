import { spawn } from 'node:child_process';
import { formatBytes, LIMITS } from '../limits.js';
import { failure } from './errors.js';

export interface RunOptions {
  /** What errors call the command. Its own text and its stderr are never shown: they may hold a secret. */
  label: string;
  seconds?: number;
  capture?: boolean;
  /** An exit status, beside 0, that is no failure. */
  alsoFine?: number;
}

const running = new Set<() => void>();
process.on('exit', () => running.forEach((kill) => kill()));

export function describeExit(status: number | null, signal: string | null): string {
  if (status === null) return `was killed by ${signal ?? 'a signal'}`;
  return `exited with status ${status}${status === 127 ? ' (command not found)' : ''}`;
}

/** Runs a program to its end and gives what it printed. At the time limit its whole process group is killed. */
export function runProgram(program: string, args: string[], options: RunOptions): Promise<string> {
  const { label, seconds = LIMITS.commandSeconds, capture = false, alsoFine = 0 } = options;
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, {
      detached: true,
      stdio: ['ignore', capture ? 'pipe' : 'ignore', 'ignore'],
    });
    const output: Buffer[] = [];
    let outputBytes = 0;

    const kill = () => {
      try {
        if (child.pid !== undefined) process.kill(-child.pid, 'SIGKILL');
      } catch {
        // It has ended by itself.
      }
    };
    const finish = (error?: Error) => {
      clearTimeout(timer);
      running.delete(kill);
      child.stdout?.destroy();
      if (error) reject(error);
      else resolve(Buffer.concat(output).toString());
    };
    const abort = (reason: string) => {
      kill();
      finish(new Error(`${label} ${reason}`));
    };
    const timer = setTimeout(abort, seconds * 1000, `did not finish within ${seconds} s`);
    running.add(kill);

    child.stdout?.on('data', (chunk: Buffer) => {
      output.push(chunk);
      outputBytes += chunk.length;
      if (outputBytes > LIMITS.commandOutputBytes) {
        abort(`printed more than the limit of ${formatBytes(LIMITS.commandOutputBytes)}`);
      }
    });
    child.on('error', (error) => finish(failure(`cannot run ${label}`, error)));
    child.on('exit', (status, signal) => {
      const error =
        status === 0 || status === alsoFine
          ? undefined
          : new Error(`${label} ${describeExit(status, signal)}`);
      // An agent that it started may hold the pipe open for good, so take what is there and go.
      setImmediate(() => setImmediate(finish, error));
    });
  });
}

export function runShell(command: string, options: RunOptions): Promise<string> {
  return runProgram('/bin/sh', ['-c', command], options);
}
