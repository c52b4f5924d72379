import { appendFileSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

let serial = 0;

export const FROM_LINE = 'From ann@example.org Mon Jan  5 10:00:00 2026\n';

export const DATE = 'Date: Mon, 5 Jan 2026 10:00:00 +0000\n';

/** Messages with the same `id`, which also gives them a Date, are copies of one. */
export function message({
  id,
  messageId,
  from = 'Ann <ann@example.org>',
  subject = 'Hello',
  headers = '',
  body = 'Text.\n',
} = {}) {
  serial++;
  const identity = `Message-ID: ${messageId ?? `<${id ?? serial}@example.org>`}\n${id === undefined ? '' : DATE}`;
  return `From: ${from}\nSubject: ${subject}\n${identity}${headers}\n${body}`;
}

export const mboxEntry = (options) => `${FROM_LINE}${message(options)}\n`;
export const readEntry = (options) => mboxEntry({ headers: 'Status: RO\n', ...options });

/** The local mailbox types behind one interface: deliver, markRead and remove. */
class LocalFixture {
  constructor(path) {
    this.path = path;
  }

  settings({ Options, ...rest } = {}) {
    return {
      Name: this.type,
      Type: this.type,
      UpdateInterval: 3600,
      Options: { Path: this.path, ...Options },
      ...rest,
    };
  }
}

export class Mbox extends LocalFixture {
  type = 'mbox';
  #entries = new Map();

  constructor(path) {
    super(path);
    writeFileSync(path, '');
  }

  deliver(options) {
    const entry = mboxEntry(options);
    appendFileSync(this.path, entry);
    this.#entries.set(serial, entry);
    return serial;
  }

  markRead(id) {
    this.#entries.set(id, this.#entries.get(id).replace('\n\n', '\nStatus: RO\n\n'));
    this.#rewrite();
  }

  remove(id) {
    this.#entries.delete(id);
    this.#rewrite();
  }

  #rewrite() {
    writeFileSync(this.path, [...this.#entries.values()].join(''));
  }
}

export class Maildir extends LocalFixture {
  type = 'maildir';
  #files = new Map();

  constructor(path) {
    super(path);
    for (const folder of ['tmp', 'new', 'cur']) mkdirSync(join(path, folder), { recursive: true });
  }

  deliver(options) {
    const text = message(options);
    const name = `${1_760_000_000 + serial}.M${serial}.example`;
    this.#files.set(name, join(this.path, 'tmp', name));
    writeFileSync(this.#files.get(name), text);
    this.#move(name, `new/${name}`);
    return name;
  }

  setFlags(name, flags) {
    this.#move(name, `cur/${name}:2,${flags}`);
  }

  markRead(name) {
    this.setFlags(name, 'S');
  }

  remove(name) {
    rmSync(this.#files.get(name));
  }

  #move(name, place) {
    renameSync(this.#files.get(name), join(this.path, place));
    this.#files.set(name, join(this.path, place));
  }
}

export class Mh extends LocalFixture {
  type = 'mh';
  #unseen = new Set();
  #last = 0;

  constructor(path) {
    super(path);
    mkdirSync(path, { recursive: true });
  }

  deliver(options) {
    writeFileSync(join(this.path, String(++this.#last)), message(options));
    this.#unseen.add(this.#last);
    this.#writeSequences();
    return this.#last;
  }

  markRead(number) {
    this.#unseen.delete(number);
    this.#writeSequences();
  }

  remove(number) {
    renameSync(join(this.path, String(number)), join(this.path, `,${number}`));
    this.markRead(number);
  }

  #writeSequences() {
    writeFileSync(join(this.path, '.mh_sequences'), `cur: 1\nunseen: ${[...this.#unseen].join(' ')}\n`);
  }
}

export const LOCAL_FIXTURES = { mbox: Mbox, maildir: Maildir, mh: Mh };
