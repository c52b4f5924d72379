// What copies say to each other over the watcher's socket. wire.ts writes and reads it.
import type { Problem } from '../common/problems.js';
import type { Alert, MailCommand, Status } from '../state-machine/status.js';

/** What the watcher needs to know about a copy. */
export interface Profile {
  /** How many messages of the list it wants. */
  previews: number;
  /** An alert goes to the copy with the highest rank. A copy with 0 gives no alerts. */
  alertRank: number;
  /** The copy's own problems, which all copies show. */
  problems: Problem[];
  /** The copy is an icon that is still blank, and would rather show some of the mail than wait for all. */
  wantsEarlyStatus?: boolean;
  /** Given by a copy that keeps running. The watcher reads that process's environment. */
  pid?: number;
  /** On the `sharedClock`. Of two copies with the same rank, the later one gives the alert. */
  startedAt?: number;
}

export type ClientMessage =
  /** A client gets reports only after its first profile. */
  | ({ type: 'profile' } & Profile)
  | { type: 'command'; command: MailCommand }
  | { type: 'reload' }
  /** The problems of an `--open`, which exits and so cannot show them itself. */
  | { type: 'opened'; problems: Problem[] }
  | { type: 'alerted' }
  | { type: 'explain' }
  | { type: 'list followers' }
  | { type: 'ping' };

export type ServerMessage =
  | { type: 'report'; status: Status }
  /** After `expiresAt` on the `sharedClock`, the watcher turns to another copy. */
  | { type: 'alert'; alert: Alert; expiresAt: number }
  /** Confirms a `command` or an `opened`. */
  | { type: 'done' }
  | { type: 'explanation'; lines: string[] }
  | { type: 'followers'; pids: number[] }
  | { type: 'pong'; pid: number }
  | { type: 'refused'; reason: string };

/** Milliseconds that are the same in all processes, and never jump. */
export const sharedClock = () => Number(process.hrtime.bigint() / 1_000_000n);
