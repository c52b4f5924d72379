import { Deadline, NoReply } from '../../remote/deadline.js';
import { HangUp } from '../../remote/refusals.js';
import type { PendingSecret, Secret } from '../../remote/secrets/secret.js';
import type { Server } from '../../remote/server.js';
import { connectTo, explainSilence } from '../../remote/socket.js';
import { type TlsWrapper, withTls } from '../../remote/tls/tls.js';
import { type ImapFlowClient, connectUpToLogin, createClient, type Namespace } from './client.js';
import { explainClosure, explainError, explainLogin } from './explain.js';
import { itemsOf, type Reply, type Term, textOf, valueAfter } from './syntax.js';

export interface OpenFolder {
  wireName: string;
  command: 'EXAMINE' | 'SELECT';
  openedAt: number;
  uidValidity: string;
  /** Known only just after the folder was opened, since servers do not send it again. */
  uidNext: number | undefined;
  messages: number | undefined;
}

export interface ConnectionListener {
  /** The server has told of a change in the open folder, during IDLE or among the replies to a command. */
  changed(wireName: string, how: 'IDLE' | 'reply'): void;
  /** The server has sent some folder's STATUS unasked, by NOTIFY. */
  notified(status: Reply): void;
  /** The server has stopped NOTIFY. The connection is still good. */
  notifyOverflowed(): void;
  lost(error: Error): void;
}

/** All that can be sent after the login. None of them changes mail. */
export type Command =
  'EXAMINE' | 'SELECT' | 'NOOP' | 'UID SEARCH' | 'UID FETCH' | 'LIST' | 'STATUS' | 'NOTIFY' | 'ID';

const LOGOUT_WAIT_MS = 500;
const MOST_REPLIES = 100_000;

/** One logged-in IMAP connection, with a deadline on each command. */
export class Connection {
  listener: ConnectionListener | undefined;
  folder: OpenFolder | undefined;
  /** Rises whenever the server tells of a change in the open folder. */
  changes = 0;
  /** Replaced whenever a message of the open folder is expunged or its flags change. */
  flagsVersion = Symbol();
  /** A change came during IDLE, so the server's view of the open folder is fresh. */
  wasPushed = false;
  /** Set when the server has left the older messages out of a command (RFC 9738). `lowestUid` is how far it got. */
  cutShort: { lowestUid: number } | undefined;
  readonly #deadline: Deadline;
  /** Ends IDLE, while that lasts. */
  #endIdle: (() => void) | undefined;
  #isLoggedIn = false;

  private constructor(
    private readonly client: ImapFlowClient,
    private readonly secret: Secret,
    seconds: number,
  ) {
    this.#deadline = new Deadline(seconds, (error) => {
      client.close();
      this.listener?.lost(error);
    });
    client.on('response', () => this.#deadline.extend());
    client.on('error', (error) => this.#deadline.fail(this.#explain(error)));
    client.on('close', () => {
      // Wait a turn, since the error of a command that was under way names the cause better.
      setImmediate(() => this.#deadline.fail(explainClosure(secret, client)));
    });
  }

  static open(server: Server, secret: PendingSecret, signal: AbortSignal): Promise<Connection> {
    return withTls(server, (wrapInTls) => Connection.#logIn(server, secret, wrapInTls, signal));
  }

  static async #logIn(server: Server, secret: PendingSecret, wrapInTls: TlsWrapper, signal: AbortSignal) {
    const socket = await connectTo(server, signal);
    const client = createClient(server, secret, socket, wrapInTls);
    const connection = new Connection(client, secret, server.timeoutSeconds);
    signal.addEventListener('abort', () => connection.drop());
    try {
      const logIn = await connection.#ask(connectUpToLogin(client, server.user));
      await secret.fetch();
      await connection.#ask(logIn(secret));
    } catch (error) {
      connection.drop();
      if (error instanceof NoReply && client.rawSensitiveCommand) throw new HangUp(error.message);
      throw explainSilence(error, server, socket);
    }
    connection.#isLoggedIn = true;
    connection.#listen();
    return connection;
  }

  get isAlive(): boolean {
    return this.client.usable && !this.#deadline.error;
  }

  get isIdle(): boolean {
    return this.#endIdle !== undefined;
  }

  get garbledLines(): number {
    return this.client.garbledLines;
  }

  get namespaces(): { personal: Namespace; others: Namespace[] } {
    const { personal, other, shared } = this.client.namespaces ?? {};
    return { personal: (personal || [])[0] ?? { prefix: '' }, others: [...(other || []), ...(shared || [])] };
  }

  offers(capability: string): boolean {
    const { capabilities } = this.client;
    const isBuiltIn = /^(IDLE|ESEARCH|LIST-STATUS)$/.test(capability) && capabilities.has('IMAP4rev2');
    return capabilities.has(capability) || (isBuiltIn && !capabilities.has('IMAP4rev1'));
  }

  /** Ends IDLE, sends a command, and gives its untagged replies of these types. */
  async run(command: Command, terms: Term[] = [], ...types: string[]): Promise<Reply[]> {
    this.#endIdle?.();
    this.cutShort = undefined;
    const replies: Reply[] = [];
    const collect = (type: string) => (reply: Reply) => {
      this.#deadline.extend();
      if (type === 'FETCH') this.#noteFlags(reply);
      if (replies.push(reply) > MOST_REPLIES)
        this.fail(new Error(`the server's reply to ${command} has no end`));
    };
    const untagged = Object.fromEntries(types.map((type) => [type, collect(type)]));
    await this.#ask(this.client.exec(command, terms, { untagged }).then((response) => response.next()));
    return replies;
  }

  /**
   * Sends commands without waiting in between, which imapflow cannot do, and gives their untagged replies
   * of these types. A command that is refused just gives none.
   */
  async pipeline(commands: `${Command} ${string}`[], ...types: string[]): Promise<Reply[]> {
    // The first NOOP waits for IDLE to end, and the second collects the replies that come before its own.
    if (this.isIdle) await this.run('NOOP');
    if (this.isAlive)
      commands.forEach((command, index) => this.client.write(Buffer.from(`s${index} ${command}`)));
    return this.run('NOOP', [], ...types);
  }

  /** Idles until the next command. Rejects if IDLE is refused, or ends in any other way. */
  async idle(): Promise<void> {
    const state = { isAccepted: false, isToEnd: false };
    const sendDoneIfDue = () =>
      state.isAccepted && state.isToEnd && this.isAlive && this.client.write('DONE');
    const end = (this.#endIdle = () => {
      this.#endIdle = undefined;
      state.isToEnd = true;
      sendDoneIfDue();
    });
    try {
      let ended: Promise<void> | undefined;
      const accepted = new Promise<void>((resolve, reject) => {
        const onPlusTag = () => {
          if (state.isAccepted) return;
          state.isAccepted = true;
          sendDoneIfDue();
          resolve();
        };
        ended = this.client.exec('IDLE', [], { onPlusTag }).then((response) => response.next());
        ended.then(resolve, reject);
      });
      await this.#ask(accepted);
      await ended?.catch((error: unknown) => Promise.reject(this.#explain(error)));
    } finally {
      if (this.#endIdle === end) this.#endIdle = undefined;
    }
    if (!state.isToEnd) throw new Error('the server ended it');
  }

  fail(error: Error): Error {
    this.#deadline.fail(error);
    return error;
  }

  drop(): void {
    this.fail(new Error('the connection was dropped'));
  }

  async logOut(): Promise<void> {
    const timer = setTimeout(() => this.drop(), LOGOUT_WAIT_MS);
    this.#endIdle?.();
    await this.#ask(this.client.logout()).catch(() => undefined);
    clearTimeout(timer);
    this.drop();
  }

  #listen(): void {
    const { untaggedHandlers: on, sectionHandlers } = this.client;
    on.EXISTS = ({ command }) => {
      if (!this.folder || this.folder.messages === Number(command)) return;
      this.folder.messages = Number(command);
      this.#noteChange();
    };
    on.EXPUNGE = () => {
      if (this.folder?.messages) this.folder.messages--;
      this.flagsVersion = Symbol();
      this.#noteChange();
    };
    on.FETCH = (reply) => this.#noteFlags(reply);
    on.STATUS = (reply) => this.listener?.notified(reply);
    sectionHandlers.NOTIFICATIONOVERFLOW = () => this.listener?.notifyOverflowed();
    sectionHandlers.MESSAGELIMIT = ([, uid]) => (this.cutShort = { lowestUid: Number(textOf(uid)) });
  }

  #noteFlags({ attributes }: Reply): void {
    if (!valueAfter(itemsOf(attributes?.[1]), 'FLAGS')) return;
    this.flagsVersion = Symbol();
    this.#noteChange();
  }

  #noteChange(): void {
    this.changes++;
    this.wasPushed ||= this.isIdle;
    if (this.folder) this.listener?.changed(this.folder.wireName, this.isIdle ? 'IDLE' : 'reply');
  }

  #explain(error: unknown): Error {
    return this.#isLoggedIn
      ? explainError(error, this.secret, this.client)
      : explainLogin(error, this.secret, this.client);
  }

  #ask<T>(reply: Promise<T>): Promise<T> {
    return this.#deadline.wait(reply.catch((error: unknown) => Promise.reject(this.#explain(error))));
  }
}
