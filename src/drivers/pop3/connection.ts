import type { Socket } from 'node:net';
import Pop3Command from 'node-pop3';
import { decodeBytes } from '../../system/text-files.js';
import { formatBytes, LIMITS } from '../../limits.js';
import { Deadline } from '../remote/deadline.js';
import { closedError } from '../remote/refusals.js';
import { hasControlCharacters, type Server } from '../remote/server.js';
import type { Tracer } from '../remote/socket.js';
import type { TlsWrapper } from '../remote/tls/tls.js';

export interface Pop3Reply {
  status: 'ok' | 'error' | 'continue';
  text: string;
  /** The body of a multi-line reply, as Latin-1. */
  lines: string[];
}

const MULTI_LINE = /^(CAPA|UIDL|TOP .*)$/;
const WITHOUT_SECRET = /^(CAPA|STLS|STAT|UIDL|QUIT|(USER|AUTH|TOP) .*)$/;
const NEWLINE = 0x0a;

/**
 * node-pop3, made safe to leave running. It takes each packet for a whole reply, waits for ever on a
 * dead link and lacks STLS; this feeds it whole lines, bounds each wait and can swap its socket.
 * That leans on its underscored fields, so package.json pins its version.
 */
export class Pop3Connection extends Pop3Command {
  readonly #deadline: Deadline;
  #handleLine: (line: Buffer) => void = () => undefined;
  #partial: Buffer[] = [];
  #partialBytes = 0;
  #awaited: { reply?: Pop3Reply; bodyBytes: number; finish: () => void } | undefined;

  constructor(
    { port, user, timeoutSeconds }: Server,
    private readonly wrapInTls: TlsWrapper,
    private readonly tracer: Tracer | undefined,
  ) {
    // node-pop3 makes a socket for this host, which `open` destroys before it connects.
    super({ host: '127.0.0.1', port, user, password: '' });
    this.#deadline = new Deadline(timeoutSeconds, () => this._socket?.destroy());
    // node-pop3 emits each -ERR as an error, and throws if nothing listens.
    this.on('error', () => undefined);
  }

  /** Takes over a connected socket, and gives the greeting. */
  async open(socket: Socket, { encryption }: Server): Promise<Pop3Reply> {
    const greeting = this.#exchange(() => this.connect());
    const unused = this._socket as Socket;
    this.#handleLine = unused.listeners('data')[0] as (line: Buffer) => void;
    unused.removeAllListeners().destroy();
    this.#adopt(socket);
    const [reply] = await Promise.all([greeting, encryption === 'tls' && this.secure()]);
    return reply;
  }

  async secure(): Promise<void> {
    // Bytes sent ahead of the handshake could pass for a protected reply.
    if (this.#partialBytes > 0) this.fail(new Error('the server sent something that is not POP3'));
    const secured = new Promise<void>((resolve) => {
      if (this._socket) this.#adopt(this.wrapInTls(this._socket.removeAllListeners('data'), resolve));
    });
    await this.#deadline.wait(secured);
  }

  async send(line: string): Promise<Pop3Reply> {
    if (hasControlCharacters(line)) throw new Error('a POP3 command cannot hold a control character');
    this.tracer?.('>', WITHOUT_SECRET.test(line) ? line : line.replace(/^(PASS |APOP )?.*/, '$1***'));
    return this.#exchange(() => {
      const sent = this.command(line);
      // node-pop3 trims a password's trailing spaces, but writes the line a tick later, so this puts them back.
      this._command = line;
      return sent;
    });
  }

  fail(error: Error): void {
    this.#deadline.fail(error);
  }

  /** Takes each line of a multi-line reply. */
  override _pushStream(buffer: Buffer): void {
    const awaited = this.#awaited;
    if (!awaited) return;
    const line = buffer.toString('latin1', 0, buffer.length - 2);
    if (line === '.') {
      this._endStream();
      awaited.finish();
    } else if ((awaited.bodyBytes += buffer.length + 32) > LIMITS.pop3ReplyBytes) {
      this.fail(
        new Error(`the server's reply is longer than the limit of ${formatBytes(LIMITS.pop3ReplyBytes)}`),
      );
    } else {
      awaited.reply?.lines.push(line.replace(/^\./, ''));
    }
  }

  #exchange(start: () => Promise<unknown>): Promise<Pop3Reply> {
    const reply = new Promise<Pop3Reply>((resolve) => {
      this.#awaited = {
        bodyBytes: 0,
        finish: () => {
          if (this.#awaited?.reply) resolve(this.#awaited.reply);
          this.#awaited = undefined;
          this.removeAllListeners('response');
        },
      };
    });
    // node-pop3's result lacks response codes. The reply and the socket tell all that can go wrong.
    start().catch(() => undefined);
    return this.#deadline.wait(reply);
  }

  #adopt(socket: Socket): void {
    this._socket = socket;
    socket
      .removeAllListeners('data')
      .on('data', (chunk: Buffer) => this.#receive(chunk))
      .resume();
    socket.prependListener('error', (error) => this.fail(error));
    socket.prependListener('end', () => this.fail(closedError('')));
    socket.on('close', () => this.fail(closedError('')));
  }

  #receive(chunk: Buffer): void {
    let start = 0;
    for (let end; !this.#deadline.error && (end = chunk.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
      const line = Buffer.concat([...this.#partial, chunk.subarray(start, end)]).toString('latin1');
      this.#partial = [];
      this.#partialBytes = 0;
      this.#receiveLine(line.replace(/\r$/, ''));
    }
    if (start < chunk.length) this.#partial.push(chunk.subarray(start));
    if ((this.#partialBytes += chunk.length - start) > LIMITS.protocolLineBytes) {
      this.fail(
        new Error(`the server sent a line longer than the limit of ${formatBytes(LIMITS.protocolLineBytes)}`),
      );
    }
  }

  #receiveLine(line: string): void {
    const awaited = this.#awaited;
    const bytes = Buffer.from(`${line}\r\n`, 'latin1');
    if (awaited?.reply) {
      this.tracer?.('<', this._command.startsWith('TOP') && line !== '.' ? '(mail text)' : line);
      this.#handleLine(bytes);
      return;
    }

    const status = decodeBytes(Buffer.from(line, 'latin1'));
    const [, sign, text = ''] = /^(\+OK|-ERR|\+(?= |$)) ?([^]*)/.exec(status) ?? [];
    this.tracer?.('<', sign ? status : `(${line.length} bytes that are not POP3)`);
    if (!awaited || !sign) {
      this.fail(new Error('the server sent something that is not POP3'));
      return;
    }
    awaited.reply = { status: sign === '+OK' ? 'ok' : sign === '+' ? 'continue' : 'error', text, lines: [] };
    this.#handleLine(bytes);
    // node-pop3 does not know that CAPA's reply has a body.
    if (sign === '+OK' && MULTI_LINE.test(this._command)) this._updateStream();
    else awaited.finish();
  }
}
