// stdout and stderr. Node's own streams block the whole program while Ctrl-S has stopped their terminal.
import { constants, openSync, writeSync } from 'node:fs';
import { Writable } from 'node:stream';
import { errorCode } from '../common/errors.js';

/** Node has no event for a terminal that goes on. */
const RETRY_MS = 250;

/** Opens the terminal anew, since the shell shares the inherited descriptor and needs it to block. */
function withoutBlocking(stream: NodeJS.WriteStream & { fd: number }): Writable {
  if (!stream.isTTY) return stream;
  const { O_WRONLY, O_NONBLOCK, O_NOCTTY } = constants;
  let fd: number;
  try {
    fd = openSync(`/dev/fd/${stream.fd}`, O_WRONLY | O_NONBLOCK | O_NOCTTY);
  } catch {
    // After su, the terminal belongs to another user.
    return stream;
  }
  const write = (bytes: Buffer, done: (error?: Error) => void) => {
    let rest = bytes;
    try {
      while (rest.length > 0) rest = rest.subarray(writeSync(fd, rest));
    } catch (error) {
      if (errorCode(error) === 'EAGAIN') setTimeout(write, RETRY_MS, rest, done);
      else done(error as Error);
      return;
    }
    done();
  };
  return new Writable({ write: (bytes: Buffer, _encoding, done) => write(bytes, done) });
}

export const output: Record<'stdout' | 'stderr', Writable> = {
  stdout: process.stdout,
  stderr: process.stderr,
};

/** For the modes that keep running, and have alerts to give meanwhile. */
export function neverBlockOnTerminal(): void {
  output.stdout = withoutBlocking(process.stdout);
  output.stderr = withoutBlocking(process.stderr).on('error', () => undefined);
}

/** Resolves once all is written. A reader such as a pager may take longer than `quit` would wait. */
export async function printLines(lines: string[]): Promise<void> {
  await new Promise((resolve) => output.stdout.write(lines.map((line) => `${line}\n`).join(''), resolve));
}
