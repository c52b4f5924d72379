// The view that prints lines. It also notices when nobody reads them any more, as when a status bar has quit.
import { fstatSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { isatty } from 'node:tty';
import { assetPath } from '../../assets.js';
import { errorCode } from '../../common/errors.js';
import type { Appearance, Settings } from '../../config/settings.js';
import type { Status } from '../../state-machine/status.js';
import type { Format } from '../../views/bar/formats.js';
import type { View } from '../../views/view.js';
import { standardStream } from '../output.js';

const STDOUT = 1;
/** Where no event tells that the reader has gone, it is looked for this often. */
const PROBE_SECONDS = 9;

/**
 * Node cannot see that a pipe has lost its reader without writing to it. GNU tail can, and then dies of SIGPIPE.
 * While it follows an empty file through inotify, it never wakes and never prints.
 */
function watchPipe(gone: () => void): void {
  const { spawn } = process.getBuiltinModule('node:child_process');
  const script = [
    // Descriptor 4 ends when this process does, even by SIGKILL. tail must then let go of the pipe.
    '{ read -r line; kill 0; } <&4 3>&- &',
    `exec tail -f -c 0 --sleep-interval=${PROBE_SECONDS} "$0" >&3`,
  ];
  const tail = spawn('/bin/sh', ['-c', script.join(' '), assetPath('dist', 'empty')], {
    // A process group of its own, for `kill 0`.
    detached: true,
    // Handed over as the child's stdout, the pipe would become a blocking one for this process too.
    stdio: ['ignore', 'ignore', 'ignore', STDOUT, 'pipe'],
  });
  tail.on('error', () => undefined);
  tail.on('exit', (_status, signal) => {
    tail.stdio[4]?.destroy();
    if (signal === 'SIGPIPE') gone();
  });
}

function isSocketBroken(): boolean {
  try {
    writeSync(STDOUT, '');
    return false;
  } catch (error) {
    return errorCode(error) !== 'EAGAIN';
  }
}

/** Reading from a socket shows its end. But tmux closes that direction at once, and then only writing can tell. */
function watchSocket(gone: () => void): Writable {
  const probe = () => {
    if (isSocketBroken()) gone();
    else setTimeout(probe, PROBE_SECONDS * 1000);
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
  return standardStream('stdout');
}

/** Prints the status when it changes. A reader that falls behind gets only the latest. */
export class Printer implements View {
  readonly #stream: Writable;
  #appearance: Appearance | undefined;
  #status: Status | undefined;
  #printed: string | undefined;

  constructor(
    private readonly format: Format,
    readerGone: () => void,
  ) {
    this.#stream = watchReader(readerGone).on('drain', () => this.#print());
  }

  configure({ appearance }: Settings): Promise<void> {
    this.#appearance = appearance;
    this.#print();
    return Promise.resolve();
  }

  show(status: Status): void {
    this.#status = status;
    this.#print();
  }

  bell(): void {
    // A bell character would end up in a status bar.
  }

  #print(): void {
    if (!this.#status || this.#stream.writableNeedDrain) return;
    const text = `${this.format.render(this.#status, this.#appearance)}\n`;
    if (text !== this.#printed) this.#stream.write(text);
    this.#printed = text;
  }
}
