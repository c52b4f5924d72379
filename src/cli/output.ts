// stdout and stderr. Node's own streams take long to make, and block the program while Ctrl-S has stopped their terminal.
import { constants, openSync, writeSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { errorCode } from '../common/errors.js';

type StreamName = 'stdout' | 'stderr';

const STDOUT = 1;
/** Node has no event for a terminal that goes on. */
const RETRY_MS = 250;

const streams = new Map<StreamName, Writable>();
let onPrintFailure: (error: Error) => void = () => undefined;

function writeAll(fd: number, bytes: Buffer, done: (error?: Error) => void): void {
  let rest = bytes;
  try {
    while (rest.length > 0) rest = rest.subarray(writeSync(fd, rest));
  } catch (error) {
    if (errorCode(error) === 'EAGAIN') setTimeout(writeAll, RETRY_MS, fd, rest, done);
    else done(error as Error);
    return;
  }
  done();
}

/** Opens the terminal anew, since the shell shares the inherited descriptor and needs it to block. */
function withoutBlocking(stream: NodeJS.WriteStream & { fd: number }): Writable {
  if (!stream.isTTY) return stream;
  const { O_WRONLY, O_NONBLOCK, O_NOCTTY } = constants;
  try {
    const fd = openSync(`/dev/fd/${stream.fd}`, O_WRONLY | O_NONBLOCK | O_NOCTTY);
    const { Writable } = process.getBuiltinModule('node:stream');
    return new Writable({ write: (bytes: Buffer, _encoding, done) => writeAll(fd, bytes, done) });
  } catch {
    // After su, the terminal belongs to another user.
    return stream;
  }
}

/** A log that cannot be written costs its lines, and nothing else. */
function adopt(name: StreamName, stream: Writable): Writable {
  streams.set(name, stream);
  return stream.on('error', (error) => name === 'stdout' && onPrintFailure(error));
}

/** Made at its first use. A `--once` that has nothing to warn of needs neither. */
export const standardStream = (name: StreamName) => streams.get(name) ?? adopt(name, process[name]);

/** For the modes that keep running, and have alerts to give meanwhile. */
export function neverBlockOnTerminal(): void {
  for (const name of ['stdout', 'stderr'] as const) adopt(name, withoutBlocking(process[name]));
}

export function whenPrintingFails(listener: (error: Error) => void): void {
  onPrintFailure = listener;
}

/** Resolves once all is written. A reader such as a pager may take longer than `quit` would wait. */
export async function printLines(lines: string[]): Promise<void> {
  const bytes = Buffer.from(lines.map((line) => `${line}\n`).join(''));
  const error = await new Promise<Error | undefined>((resolve) => writeAll(STDOUT, bytes, resolve));
  if (error) onPrintFailure(error);
}

export const drainStreams = () =>
  Promise.all(Array.from(streams.values(), (stream) => new Promise((resolve) => stream.write('', resolve))));
