import { ImapFlow } from 'imapflow';
import { message } from './mail.js';

/** The user's other mail client, which does change mail. */
export class ImapClient {
  static async logIn(box, port, user, pass) {
    const flow = new ImapFlow({
      host: '127.0.0.1',
      port,
      secure: false,
      doSTARTTLS: false,
      auth: { user, pass },
      logger: false,
      disableAutoIdle: true,
      disableAutoEnable: true,
      disableCompression: true,
    });
    flow.on('error', () => {});
    box.onDispose(() => flow.close());
    await flow.connect();
    return Object.assign(new ImapClient(), { flow });
  }

  create(folder) {
    return this.flow.mailboxCreate(folder);
  }

  append(folder, options, flags = []) {
    return this.flow.append(folder, message(options).replaceAll('\n', '\r\n'), flags);
  }

  /** Each message's text and flags, but for \Recent, which belongs to a session. */
  async contents(folder) {
    await this.flow.mailboxOpen(folder, { readOnly: true });
    const messages = await this.flow.fetchAll('1:*', { flags: true, source: true });
    return messages.map(({ flags, source }) => ({
      flags: [...flags].filter((flag) => flag !== '\\Recent').sort(),
      text: source.toString(),
    }));
  }

  async markRead(folder, number) {
    await this.flow.mailboxOpen(folder);
    await this.flow.messageFlagsAdd(String(number), ['\\Seen']);
  }

  async markUnread(folder, number) {
    await this.flow.mailboxOpen(folder);
    await this.flow.messageFlagsRemove(String(number), ['\\Seen']);
  }

  async remove(folder, number) {
    await this.flow.mailboxOpen(folder);
    await this.flow.messageDelete(String(number));
  }
}
