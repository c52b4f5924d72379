import { fstatSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { isatty } from 'node:tty';
import { errorCode } from '../common/errors.js';
import type { Status } from '../monitor/status.js';
import type { Format } from '../views/formats.js';

const STDOUT = 1;
const PROBE_MS = 2000;

/** Node cannot see that a pipe has lost its reader without writing to it. GNU tail can, and then dies of it. */
function watchPipe(gone: () => void): void {
  const { spawn } = process.getBuiltinModule('node:child_process');
  // Handed over as its stdout, the pipe would become a blocking one for us too.
  const command = `exec tail -f --pid=${process.pid} /dev/null >&3`;
  const tail = spawn('/bin/sh', ['-c', command], { stdio: ['ignore', 'ignore', 'ignore', STDOUT] });
  tail.on('error', () => undefined);
  tail.on('exit', (_status, signal) => signal === 'SIGPIPE' && gone());
  process.on('exit', () => tail.kill());
}

function isBroken(): boolean {
  try {
    writeSync(STDOUT, '');
    return false;
  } catch (error) {
    return errorCode(error) !== 'EAGAIN';
  }
}

/** A socket shows its end to a reader. But tmux closes that direction at once, and only writing can tell then. */
function watchSocket(gone: () => void): Writable {
  const probe = () => {
    if (isBroken()) gone();
    else setTimeout(probe, PROBE_MS);
  };
  const socket = new Socket({ fd: STDOUT, readable: true, writable: true, allowHalfOpen: true });
  return socket.on('error', gone).on('end', probe).resume();
}

/** Gives the stream to print to. */
function watchReader(gone: () => void): Writable {
  const stats = fstatSync(STDOUT);
  const isJournal = process.env.JOURNAL_STREAM === `${stats.dev}:${stats.ino}`;
  if (stats.isSocket() && !isJournal) return watchSocket(gone);
  if (stats.isFIFO()) watchPipe(gone);
  // HUP means a reload, unless it comes because the terminal has been closed.
  else if (isatty(STDOUT)) process.on('SIGHUP', () => isatty(STDOUT) || gone());
  return process.stdout;
}

/** Prints the status when it changes. A reader that falls behind gets only the latest. */
export class Printer {
  readonly #stream: Writable;
  #latest: string | undefined;
  #printed: string | undefined;

  constructor(
    private readonly format: Format,
    readerGone: () => void,
  ) {
    this.#stream = watchReader(readerGone).on('drain', () => this.#print());
  }

  show(status: Status): void {
    this.#latest = `${this.format.render(status)}\n`;
    this.#print();
  }

  #print(): void {
    if (this.#latest === this.#printed || this.#stream.writableNeedDrain) return;
    this.#stream.write((this.#printed = this.#latest));
  }
}
