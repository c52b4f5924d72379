// What copies say to each other: one JSON object a line, each with the `version` of this format.
import type { Socket } from 'node:net';
import { plainText } from '../common/plain-text.js';
import { formatBytes } from '../limits.js';
import type { Alert, MailCommand, Status } from '../monitor/status.js';

const VERSION = 1;
export const LONGEST_REQUEST_BYTES = 64 * 1024;
export const LONGEST_REPLY_BYTES = 16 * 1024 * 1024;
const MOST_PREVIEWS = 10;
const LATEST_TIME = 8.64e15;

/** What a copy wants of the watcher, and what it brings. */
export interface Profile {
  /** How many senders and subjects each mailbox should give. */
  previews: number;
  /** Alerts go to the copy where this is highest. With 0 it gives none. */
  alertRank: number;
  /** Its own, which all copies show. */
  problems: string[];
}

export interface Report {
  status: Status;
  /** Every mailbox has been tried, and has given the senders and subjects that are wanted. */
  isComplete: boolean;
}

export type Request =
  /** Reports come only after the first of these. */
  | ({ type: 'profile' } & Profile)
  | { type: 'command'; command: MailCommand }
  | { type: 'reload' }
  /** How `--open` went. It cannot stay to show a problem itself. */
  | { type: 'opened'; problems: string[] }
  | { type: 'alerted' }
  | { type: 'ping' };

export type Reply =
  | ({ type: 'report' } & Report)
  /** After `expiresAt` on the `sharedClock`, the watcher turns to another copy. */
  | { type: 'alert'; alert: Alert; expiresAt: number }
  /** For each `command` and `opened`. */
  | { type: 'done' }
  | { type: 'pong' }
  | { type: 'refused'; reason: string };

type Fields = Record<string, unknown>;

/** Milliseconds that are the same in all processes, and never jump. */
export const sharedClock = () => Number(process.hrtime.bigint() / 1_000_000n);

export const encode = (message: Request | Reply) => `${JSON.stringify({ version: VERSION, ...message })}\n`;

const isFields = (value: unknown): value is Fields => typeof value === 'object' && value !== null;
const isUpTo = (most: number, value: unknown) =>
  typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= most;
const areLines = (value: unknown) =>
  Array.isArray(value) && value.every((line) => typeof line === 'string' && line === plainText(line));

const isCommand = ({ name, isByHand, until }: Fields) =>
  name === 'acknowledge' ||
  (name === 'refresh' && typeof isByHand === 'boolean') ||
  (name === 'snooze' && (until === null || isUpTo(LATEST_TIME, until)));

export function isRequest(fields: Fields): boolean {
  const { type, previews, alertRank, problems, command } = fields;
  if (type === 'profile')
    return isUpTo(MOST_PREVIEWS, previews) && isUpTo(Infinity, alertRank) && areLines(problems);
  if (type === 'command') return isFields(command) && isCommand(command);
  if (type === 'opened') return areLines(problems);
  return type === 'reload' || type === 'alerted' || type === 'ping';
}

export function isReply(fields: Fields): boolean {
  const { type, status, alert } = fields;
  if (type === 'report')
    return isFields(status) && Array.isArray(status.mailboxes) && areLines(status.problems);
  if (type === 'alert') return isFields(alert) && Array.isArray(alert.arrivals);
  return type === 'done' || type === 'pong' || type === 'refused';
}

function parse(line: string): Fields {
  try {
    const value: unknown = JSON.parse(line);
    return isFields(value) ? value : {};
  } catch {
    return {};
  }
}

export interface Reader<Message> {
  longestBytes: number;
  /** Whether these make a `Message`. */
  accepts(fields: Fields): boolean;
  message(message: Message): void;
  /** Must close the socket. */
  unfit(reason: string): void;
}

export function readMessages<Message>(socket: Socket, reader: Reader<Message>): void {
  let parts: Buffer[] = [];
  let bytes = 0;
  /** Gives why it can read no further, if so. */
  const take = (chunk: Buffer): string | undefined => {
    for (let start = 0; start < chunk.length && !socket.destroyed;) {
      const lineEnd = chunk.indexOf('\n', start);
      const end = lineEnd < 0 ? chunk.length : lineEnd + 1;
      parts.push(chunk.subarray(start, end));
      bytes += end - start;
      start = end;
      if (bytes > reader.longestBytes) return `a message is over ${formatBytes(reader.longestBytes)}`;
      if (lineEnd < 0) break;

      const fields = parse(Buffer.concat(parts).toString());
      [parts, bytes] = [[], 0];
      if (fields.version !== VERSION) return `a message is not of version ${VERSION}`;
      if (!reader.accepts(fields)) return 'a message is malformed';
      reader.message(fields as Message);
    }
    return undefined;
  };
  socket.on('data', (chunk: Buffer) => {
    const fault = take(chunk);
    if (fault !== undefined) reader.unfit(fault);
  });
}
