// How the program ends, and stdout, whose failure ends it.
import { closeSync, fstatSync } from 'node:fs';
import { causeOf, errorCode } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { drainStreams, whenPrintingFails } from './output.js';

export const EXIT = { fine: 0, failed: 1, badInput: 2 } as const;

/** Long enough to save the state and log out. A dead server or a stalled reader delays the exit no longer. */
const CLEAN_UP_MS = 1000;
const [STDIN, STDOUT, STDERR] = [0, 1, 2];

let cleanUp: (() => Promise<unknown>) | undefined;
let isQuitting = false;

/** Sets the one task that runs before the exit. */
export function setCleanUp(task: () => Promise<unknown>): void {
  cleanUp = task;
}

/**
 * Node's exit waits for the threads that make file calls and look up names, and a disk that has just hung holds one for
 * good. Only a signal ends the process then. A shell sends it, unless its stdin ends with this process within a second.
 */
function endEvenIfThreadsHang(): void {
  if (!process.getActiveResourcesInfo().some((name) => /^(FSReq|GetAddrInfo|CloseReq)/.test(name))) return;
  const { spawn } = process.getBuiltinModule('node:child_process');
  process.removeAllListeners('SIGTERM');
  spawn('/bin/sh', ['-c', `timeout 1 cat; [ $? = 124 ] && kill ${process.pid}`], {
    stdio: ['pipe', 'ignore', 'ignore'],
    cwd: '/',
  }).on('error', () => undefined);
}

/**
 * At its exit Node puts the terminal back into the mode in which it found it. That would take the keys from a program
 * such as fzf or less, which reads our stdout and has changed the mode since.
 */
function leaveTerminalToReader(): void {
  const isDevice = (fd: number) => fstatSync(fd).isCharacterDevice();
  if (!isDevice(STDOUT)) for (const fd of [STDIN, STDERR].filter(isDevice)) closeSync(fd);
}

function exit(status: number): never {
  endEvenIfThreadsHang();
  leaveTerminalToReader();
  process.exit(status);
}

/** Exits when the clean-up and all output are done, or after a second, even if a driver still holds something open. */
export async function quit(status: number): Promise<void> {
  if (isQuitting) return;
  isQuitting = true;
  setTimeout(exit, CLEAN_UP_MS, status);
  await Promise.allSettled([cleanUp?.(), drainStreams()]);
  exit(status);
}

export function quitIfPrintingFails(log: Log): void {
  whenPrintingFails((error) => {
    const isClosedPipe = errorCode(error) === 'EPIPE';
    if (!isClosedPipe) log.error(`cannot print: ${causeOf(error)}`);
    void quit(isClosedPipe ? EXIT.fine : EXIT.failed);
  });
}
