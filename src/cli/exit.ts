// How the program ends, and stdout, whose failure ends it.
import { closeSync, fstatSync } from 'node:fs';
import { causeOf, errorCode } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { drainStreams, whenPrintingFails } from './output.js';

export const EXIT = { fine: 0, failed: 1, badInput: 2 } as const;

/** Long enough to save the state and log out. A dead server or a stalled reader delays the exit no longer. */
const CLEAN_UP_MS = 1000;
/** If nothing is left open, the process has ended by itself within this time. */
const OWN_END_MS = 10;
const STANDARD_DESCRIPTORS = [0, 1, 2];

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
 * such as fzf or less, which reads our stdout and has changed the mode since. Node 20 even aborts if the terminal has
 * been closed.
 */
function releaseTerminal(): void {
  for (const fd of STANDARD_DESCRIPTORS) if (fstatSync(fd).isCharacterDevice()) closeSync(fd);
}

export function prepareExit(): void {
  // Without `quit`, a run ends only if its work can go no further, as when a dialogue loses its terminal.
  process.exitCode = EXIT.failed;
  process.on('exit', () => {
    releaseTerminal();
    // Node stops handling signals some milliseconds before it ends, when `killall -USR1 WMMail` would be fatal.
    process.title = 'node';
  });
}

function forceExit(): never {
  endEvenIfThreadsHang();
  process.exit();
}

/** Exits when the clean-up and all output are done, or after a second, even if a driver still holds something open. */
export async function quit(status: number): Promise<void> {
  if (isQuitting) return;
  isQuitting = true;
  process.exitCode = status;
  const deadline = setTimeout(forceExit, CLEAN_UP_MS);
  await Promise.allSettled([cleanUp?.(), drainStreams()]);
  clearTimeout(deadline);
  // Node 24 can hang for good in `process.exit` while V8 compiles (nodejs/node#54918), so that is the last resort.
  setTimeout(forceExit, OWN_END_MS).unref();
}

export function quitIfPrintingFails(log: Log): void {
  whenPrintingFails((error) => {
    const isClosedPipe = errorCode(error) === 'EPIPE';
    if (!isClosedPipe) log.error(`cannot print: ${causeOf(error)}`);
    void quit(isClosedPipe ? EXIT.fine : EXIT.failed);
  });
}
