import { didYouMean } from '../../common/suggest.js';
import { LIMITS } from '../../limits.js';
import { Deadline } from '../remote/deadline.js';
import { quoteServer, type Secret } from '../remote/secret.js';
import type { Server } from '../remote/server.js';
import { createSecurer } from '../remote/tls.js';
import { type Client, closedError, createClient, explain, type ImapError, type Untagged } from './client.js';
import { folderSpellings } from './folder-name.js';
import { atoms, type Filter, type Term } from './search-filter.js';

export interface ConnectionListener {
  /** The open folder changed while nothing was being asked. */
  changed(): void;
  lost(error: Error): void;
}

export interface Matches {
  count: number;
  /** 0 if there are none. */
  highestUid: number;
}

const LOGOUT_WAIT_MS = 500;

function readExtendedSearch({ attributes = [] }: Untagged): Matches {
  const words = attributes.map((attribute) => String(attribute?.value).toUpperCase());
  const after = (name: string) => (words.includes(name) ? Number(words[words.indexOf(name) + 1]) : undefined);
  // Some servers leave COUNT out where it is 0.
  const highestUid = after('MAX') ?? 0;
  return { count: after('COUNT') ?? (highestUid === 0 ? 0 : NaN), highestUid };
}

function readSearch({ numbers, attributes = [] }: Untagged): Matches {
  const uids = numbers ?? attributes.map((attribute) => Number(attribute?.value));
  return { count: uids.length, highestUid: uids.reduce((highest, uid) => Math.max(highest, uid), 0) };
}

/** One logged-in IMAP connection. It has only the commands that cannot change mail, each under a deadline. */
export class Connection {
  /** Rises whenever the server reports a change in the open folder. */
  changes = 0;
  listener: ConnectionListener | undefined;
  readonly #deadline: Deadline;
  #openFolder: string | undefined;
  #isIdle = false;
  #wasPushed = false;

  private constructor(
    private readonly client: Client,
    private readonly secret: Secret,
    seconds: number,
  ) {
    this.#deadline = new Deadline(seconds, (error) => {
      client.close();
      this.listener?.lost(error);
    });
    const changed = () => {
      this.changes++;
      if (!this.#isIdle) return;
      this.#wasPushed = true;
      this.listener?.changed();
    };
    client.on('exists', changed).on('expunge', changed).on('flags', changed);
    client.on('response', () => this.#deadline.extend());
    client.on('error', (error) => this.#deadline.fail(explain(error, secret)));
    client.on('close', () => {
      // A command that the close has failed knows the cause better, so let it speak first.
      setImmediate(() => this.#deadline.fail(closedError(quoteServer(client.byeReason ?? '', secret))));
    });
  }

  static async open(server: Server, secret: Secret, signal: AbortSignal): Promise<Connection> {
    const client = createClient(server, secret, await createSecurer(server));
    const connection = new Connection(client, secret, server.timeoutSeconds);
    signal.throwIfAborted();
    signal.addEventListener('abort', () => connection.drop());
    try {
      await connection.#ask(client.connect());
      return connection;
    } catch (error) {
      connection.drop();
      throw error;
    }
  }

  get isAlive(): boolean {
    return this.client.usable && !this.#deadline.error;
  }

  get countsOnServer(): boolean {
    return this.client.capabilities.has('ESEARCH') || !this.client.capabilities.has('IMAP4rev1');
  }

  get folder(): { messages: number; uidValidity: string } {
    const { mailbox } = this.client;
    if (!mailbox) throw this.#deadline.error ?? closedError('');
    return { messages: mailbox.exists, uidValidity: String(mailbox.uidValidity) };
  }

  assertAlive(): void {
    if (!this.isAlive) throw this.#deadline.error ?? closedError('');
  }

  /** Ends IDLE, and makes `name` the open folder with the server's latest view of it. */
  async enter(name: string, useSelect: boolean): Promise<void> {
    const wasPushed = this.#wasPushed;
    this.#isIdle = this.#wasPushed = false;
    const key = `${String(useSelect)} ${name}`;
    if (this.#openFolder === key) {
      // Without a NOOP, a server may answer from its old view. After a push that
      // view is fresh, and a NOOP would only make it read a large folder again.
      const { preCheck: endIdle } = this.client;
      return this.#ask(wasPushed && endIdle ? endIdle() : this.client.noop());
    }
    this.#openFolder = undefined;
    await this.#ask(this.#open(name, useSelect));
    this.#openFolder = key;
  }

  async search(keys: Term[], filter?: Filter): Promise<Matches> {
    const counting = this.countsOnServer ? [...atoms('RETURN'), atoms('COUNT MAX')] : [];
    const terms = [
      ...counting,
      ...(filter?.needsUtf8 ? atoms('CHARSET UTF-8') : []),
      ...keys,
      ...(filter?.terms ?? []),
    ];
    const replies: Matches[] = [];
    const untagged = {
      ESEARCH: (reply: Untagged) => replies.push(readExtendedSearch(reply)),
      SEARCH: (reply: Untagged) => replies.push(readSearch(reply)),
    };
    await this.#ask(this.client.exec('UID SEARCH', terms, { untagged }).then((response) => response.next()));
    const count = replies.reduce((sum, reply) => sum + reply.count, 0);
    const highestUid = replies.reduce((highest, reply) => Math.max(highest, reply.highestUid), 0);
    if (replies.length > 0 && Number.isSafeInteger(count) && Number.isSafeInteger(highestUid))
      return { count, highestUid };
    const error = new Error('the server sent no usable answer to a search');
    this.#deadline.fail(error);
    throw error;
  }

  async peekHeader(uid: number): Promise<Buffer> {
    const message = await this.#ask(
      this.client.fetchOne(String(uid), { headers: ['from', 'subject'] }, { uid: true }),
    );
    return message && message.headers ? message.headers.subarray(0, LIMITS.headerBytes) : Buffer.alloc(0);
  }

  /** Starts IDLE, to last until the next `enter`. False if the server has none. */
  idle(): boolean {
    const { client } = this;
    if (client.skipIdle || (!client.capabilities.has('IDLE') && client.capabilities.has('IMAP4rev1')))
      return false;
    this.#isIdle = true;
    // If it fails, so does the connection, which is reported then.
    client.idle().catch(() => undefined);
    return true;
  }

  drop(): void {
    this.#deadline.fail(new Error('the connection was dropped'));
  }

  async logOut(): Promise<void> {
    const timer = setTimeout(() => this.drop(), LOGOUT_WAIT_MS);
    await this.#ask(this.client.logout()).catch(() => undefined);
    clearTimeout(timer);
    this.drop();
  }

  async #open(name: string, useSelect: boolean, hasSentId = false): Promise<void> {
    for (const spelling of folderSpellings(name)) {
      try {
        await this.client.mailboxOpen(spelling, { readOnly: !useSelect });
        return;
      } catch (error) {
        const { mailboxMissing, responseStatus } = error as ImapError;
        if (mailboxMissing) continue;
        if (hasSentId || responseStatus !== 'NO') throw error;
        // NetEase opens no folder until the client has named itself after logging in.
        const identity: Term[] = ['name', 'WMMail'].map((value) => ({ type: 'STRING', value }));
        (await this.client.exec('ID', [identity]).catch(() => undefined))?.next();
        return this.#open(name, useSelect, true);
      }
    }
    const folders = (await this.client.list({ listOnly: true })).map(({ path }) => path);
    throw new Error(`there is no such folder${didYouMean(name, folders, 3)}`);
  }

  #ask<T>(reply: Promise<T>): Promise<T> {
    return this.#deadline.wait(
      reply.catch((error: unknown) => {
        throw explain(error as ImapError, this.secret);
      }),
    );
  }
}
