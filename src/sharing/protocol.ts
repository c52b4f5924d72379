// What copies say to each other over the watcher's socket: one JSON object a line.
//
// Copies of different releases meet here. Fields and types of message may be added, since a copy ignores those
// that it does not know. Any other change, also to `Status` or `Alert`, needs a new VERSION. So does a new
// `MailCommand`, which also needs a line in `isCommand`. Every version must answer a message of another version with
// `refused`, and leave a connection open that says nothing.
import type { Problem } from '../common/problems.js';
import type { Socket } from 'node:net';
import { plainText } from '../common/plain-text.js';
import { formatBytes } from '../limits.js';
import type { Alert, MailCommand, Status } from '../state-machine/status.js';

const VERSION = 1;
const LONGEST_CLIENT_MESSAGE_BYTES = 64 * 1024;
const LONGEST_SERVER_MESSAGE_BYTES = 16 * 1024 * 1024;
const MOST_PREVIEWS = 10;
const LATEST_TIME = 8.64e15;

/** What the watcher needs to know about a copy. */
export interface Profile {
  /** How many senders and subjects each mailbox should give. */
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
  | { type: 'ping' };

export type ServerMessage =
  | { type: 'report'; status: Status }
  /** After `expiresAt` on the `sharedClock`, the watcher turns to another copy. */
  | { type: 'alert'; alert: Alert; expiresAt: number }
  /** Confirms a `command` or an `opened`. */
  | { type: 'done' }
  | { type: 'pong'; pid: number }
  | { type: 'refused'; reason: string };

type Fields = Record<string, unknown>;

/** Milliseconds that are the same in all processes, and never jump. */
export const sharedClock = () => Number(process.hrtime.bigint() / 1_000_000n);

export function encodeMessage(message: ClientMessage | ServerMessage): string {
  return `${JSON.stringify({ version: VERSION, ...message })}\n`;
}

const isFields = (value: unknown): value is Fields => typeof value === 'object' && value !== null;
const isUpTo = (most: number, value: unknown) =>
  typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= most;
const areLines = (value: unknown) =>
  Array.isArray(value) &&
  value.every(
    (each) =>
      isFields(each) &&
      [each.subject, each.message].every((line) => typeof line === 'string' && line === plainText(line)),
  );

const isCommand = ({ name, isByHand, until }: Fields) =>
  name === 'acknowledge' ||
  (name === 'refresh' && typeof isByHand === 'boolean') ||
  (name === 'snooze' && (until === null || isUpTo(LATEST_TIME, until)));

const isProfile = ({ previews, alertRank, problems, pid = 0, startedAt = 0 }: Fields) =>
  isUpTo(MOST_PREVIEWS, previews) &&
  [alertRank, pid, startedAt].every((number) => isUpTo(Infinity, number)) &&
  areLines(problems);

function isClientMessage(fields: Fields): boolean {
  const { type, problems, command } = fields;
  if (type === 'profile') return isProfile(fields);
  if (type === 'command') return isFields(command) && isCommand(command);
  if (type === 'opened') return areLines(problems);
  return typeof type === 'string';
}

function isServerMessage({ type, status, alert }: Fields): boolean {
  if (type === 'report')
    return isFields(status) && Array.isArray(status.mailboxes) && areLines(status.problems);
  if (type === 'alert') return isFields(alert) && Array.isArray(alert.arrivals);
  return typeof type === 'string';
}

function parse(line: string): Fields {
  try {
    const value: unknown = JSON.parse(line);
    return isFields(value) ? value : {};
  } catch {
    return {};
  }
}

export interface MessageListener<Message> {
  message(message: Message): void;
  /** Nothing more can be read, so this must close the socket. `isNewer` if a later version has written. */
  unreadable(reason: string, isNewer: boolean): void;
}

function readMessages(
  socket: Socket,
  longestBytes: number,
  isValid: (fields: Fields) => boolean,
  listener: MessageListener<never>,
): void {
  const receive = (fields: Fields) => {
    if (fields.version !== VERSION)
      listener.unreadable(`a message is not of version ${VERSION}`, Number(fields.version) > VERSION);
    else if (!isValid(fields)) listener.unreadable('a message is malformed', false);
    else listener.message(fields as never);
  };

  let parts: Buffer[] = [];
  let bytes = 0;
  socket.on('data', (chunk: Buffer) => {
    for (let start = 0; start < chunk.length && !socket.destroyed;) {
      const lineEnd = chunk.indexOf('\n', start);
      const end = lineEnd < 0 ? chunk.length : lineEnd + 1;
      parts.push(chunk.subarray(start, end));
      bytes += end - start;
      start = end;
      if (bytes > longestBytes) listener.unreadable(`a message is over ${formatBytes(longestBytes)}`, false);
      else if (lineEnd >= 0) {
        const line = Buffer.concat(parts).toString();
        parts = [];
        bytes = 0;
        receive(parse(line));
      }
    }
  });
}

export function readClientMessages(socket: Socket, listener: MessageListener<ClientMessage>): void {
  readMessages(socket, LONGEST_CLIENT_MESSAGE_BYTES, isClientMessage, listener);
}

export function readServerMessages(socket: Socket, listener: MessageListener<ServerMessage>): void {
  readMessages(socket, LONGEST_SERVER_MESSAGE_BYTES, isServerMessage, listener);
}
