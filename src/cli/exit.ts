// How the program ends, and stdout, whose failure ends it.
import { writeSync } from 'node:fs';
import { causeOf, errorCode } from '../common/errors.js';
import { type Log, standardStream, streamsInUse } from '../common/log.js';

export const EXIT = { fine: 0, failed: 1, badInput: 2 } as const;

const STDOUT = 1;
/** Long enough to save the state and log out. A dead server or a stalled reader delays the exit no longer. */
const CLEAN_UP_MS = 1000;

let cleanUp: (() => Promise<unknown>) | undefined;
let isQuitting = false;

/** Sets the one task that runs before the exit. */
export function setCleanUp(task: () => Promise<unknown>): void {
  cleanUp = task;
}

const drained = (stream: NodeJS.WriteStream) => new Promise((resolve) => stream.write('', resolve));

/** Exits when the clean-up and all output are done, or after a second, even if a driver still holds something open. */
export async function quit(status: number): Promise<void> {
  if (isQuitting) return;
  isQuitting = true;
  setTimeout(() => process.exit(status), CLEAN_UP_MS);
  await Promise.allSettled([cleanUp?.(), ...Array.from(streamsInUse, drained)]);
  process.exit(status);
}

function quitOnFailedPrint(error: unknown, log: Log): void {
  const isClosedPipe = errorCode(error) === 'EPIPE';
  if (!isClosedPipe) log.error(`cannot print: ${causeOf(error)}`);
  void quit(isClosedPipe ? EXIT.fine : EXIT.failed);
}

export function openStdout(log: Log): NodeJS.WriteStream {
  return standardStream('stdout').on('error', (error) => quitOnFailedPrint(error, log));
}

/** Prints the result of a short run without Node's streams, which would take a tenth of its time to load. */
export function printResult(text: string, log: Log): void {
  let rest = Buffer.from(text);
  try {
    while (rest.length > 0) rest = rest.subarray(writeSync(STDOUT, rest));
  } catch (error) {
    if (errorCode(error) === 'EAGAIN') openStdout(log).write(rest);
    else quitOnFailedPrint(error, log);
  }
}
