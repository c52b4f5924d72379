// How the program ends, and stdout, whose failure ends it.
import { causeOf, errorCode } from '../common/errors.js';
import type { Log } from '../common/log.js';

export const EXIT = { fine: 0, failed: 1, badInput: 2 } as const;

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
  await Promise.allSettled([cleanUp?.(), drained(process.stdout), drained(process.stderr)]);
  process.exit(status);
}

/** Resolves once all is written. A reader such as a pager may take longer than `quit` would wait. */
export async function printLines(lines: string[]): Promise<void> {
  await new Promise((resolve) => process.stdout.write(lines.map((line) => `${line}\n`).join(''), resolve));
}

export function quitIfPrintingFails(log: Log): void {
  process.stdout.on('error', (error) => {
    const isClosedPipe = errorCode(error) === 'EPIPE';
    if (!isClosedPipe) log.error(`cannot print: ${causeOf(error)}`);
    void quit(isClosedPipe ? EXIT.fine : EXIT.failed);
  });
}
