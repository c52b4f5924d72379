import { setTimeout as sleep } from 'node:timers/promises';

export const EXIT = { fine: 0, failed: 1, badInput: 2 } as const;

/** Long enough to save the state and log out; a dead server or a stalled reader gets no more. */
const CLEAN_UP_MS = 1000;

let cleanUp: (() => Promise<void>) | undefined;
let isQuitting = false;

export function beforeQuitting(task: () => Promise<void>): void {
  cleanUp = task;
}

const drained = (stream: NodeJS.WriteStream) => new Promise((resolve) => stream.write('', resolve));

/** Exits once all output is written, even if a driver still holds something open. */
export async function quit(status: number): Promise<void> {
  if (isQuitting) return;
  isQuitting = true;
  await Promise.race([
    Promise.allSettled([cleanUp?.(), drained(process.stdout), drained(process.stderr)]),
    sleep(CLEAN_UP_MS),
  ]);
  process.exit(status);
}
