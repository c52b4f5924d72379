// Writes and reads the messages of protocol.ts: one JSON object a line.
//
// Copies of different releases meet here. Fields and types of message may be added, since a copy ignores those that it
// does not know. Any other change, also to `Status`, `Alert` or `MailCommand`, needs a new REVISION, and the later copy
// then converts to and from the earlier one's forms. A new VERSION ends the sharing: every release must answer a message
// of another version with `refused`, and leave a connection open that says nothing.
import type { Socket } from 'node:net';
import { plainText } from '../common/plain-text.js';
import { formatBytes, LIMITS } from '../limits.js';
import type { Message } from '../state-machine/status.js';
import type { ClientMessage, ServerMessage } from './protocol.js';
import {
  clientMessageFromOld,
  clientMessageToOld,
  serverMessageFromOld,
  serverMessageToOld,
} from './release-1.1.js';

const VERSION = 1;
/** Release 1.1 names no revision. */
const REVISION = 2;
const LONGEST_CLIENT_MESSAGE_BYTES = 64 * 1024;
const LONGEST_SERVER_MESSAGE_BYTES = 16 * 1024 * 1024;
const LATEST_TIME = 8.64e15;

type Fields = Record<string, unknown>;

const lineOf = (fields: object) => `${JSON.stringify({ version: VERSION, ...fields })}\n`;

export const encodeMessage = (message: ClientMessage | ServerMessage) =>
  lineOf({ revision: REVISION, ...message });

export const encodeForOldWatcher = (message: ClientMessage) => lineOf(clientMessageToOld(message));

/** `list` holds the messages of the latest status. */
export const encodeForOldClient = (message: ServerMessage, list: Message[]) =>
  lineOf(serverMessageToOld(message, list));

const isFields = (value: unknown): value is Fields => typeof value === 'object' && value !== null;
const isUpTo = (most: number, value: unknown) =>
  typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= most;
/** A signal to 0 or less would go to a whole group of processes. */
const isPid = (value: unknown) => isUpTo(Infinity, value) && value !== 0;
const isLine = (value: unknown) => typeof value === 'string' && value === plainText(value);
const areProblems = (value: unknown) =>
  Array.isArray(value) &&
  value.every((each) => isFields(each) && isLine(each.subject) && isLine(each.message));

const isCommand = ({ name, isByHand, until }: Fields) =>
  name === 'acknowledge' ||
  (name === 'refresh' && typeof isByHand === 'boolean') ||
  (name === 'snooze' && (until === null || isUpTo(LATEST_TIME, until)));

const isProfile = ({ previews, alertRank, problems, pid = 0, startedAt = 0 }: Fields) =>
  isUpTo(LIMITS.listedMessages, previews) &&
  [alertRank, pid, startedAt].every((number) => isUpTo(Infinity, number)) &&
  areProblems(problems);

function isClientMessage(fields: Fields): boolean {
  const { type, problems, command } = fields;
  if (type === 'profile') return isProfile(fields);
  if (type === 'command') return isFields(command) && isCommand(command);
  if (type === 'opened') return areProblems(problems);
  return typeof type === 'string';
}

function isServerMessage({ type, status, alert, pid, pids }: Fields): boolean {
  if (type === 'report')
    return isFields(status) && Array.isArray(status.mailboxes) && areProblems(status.problems);
  if (type === 'alert') return isFields(alert) && Array.isArray(alert.arrivals);
  if (type === 'pong') return isPid(pid);
  if (type === 'followers') return Array.isArray(pids) && pids.every(isPid);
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

export interface MessageListener<Received> {
  /** `isFromOld` if release 1.1 has written it. It is in today's form all the same. */
  message(message: Received, isFromOld: boolean): void;
  /** Nothing more can be read, so this must close the socket. `isNewer` if a later version has written. */
  unreadable(reason: string, isNewer: boolean): void;
}

function readMessages(
  socket: Socket,
  longestBytes: number,
  isValid: (fields: Fields) => boolean,
  fromOld: (message: never) => object,
  listener: MessageListener<never>,
): void {
  const converted = (fields: Fields) => {
    try {
      return fromOld(fields as never) as Fields;
    } catch {
      return {};
    }
  };
  const receive = (fields: Fields) => {
    if (fields.version !== VERSION) {
      listener.unreadable(`a message is not of version ${VERSION}`, Number(fields.version) > VERSION);
      return;
    }
    const isFromOld = fields.revision === undefined;
    const message = isFromOld ? converted(fields) : fields;
    if (isValid(message)) listener.message(message as never, isFromOld);
    else listener.unreadable('a message is malformed', false);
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
  readMessages(socket, LONGEST_CLIENT_MESSAGE_BYTES, isClientMessage, clientMessageFromOld, listener);
}

export function readServerMessages(socket: Socket, listener: MessageListener<ServerMessage>): void {
  readMessages(socket, LONGEST_SERVER_MESSAGE_BYTES, isServerMessage, serverMessageFromOld, listener);
}
