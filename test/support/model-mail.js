// Mailboxes that can be changed in every way that mail programs do. A message is { subject, isRead }, and
// one with `isDated` has a Date, so that copies of it can be told.
import {
  appendFileSync,
  linkSync,
  mkdirSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { DATE, FROM_LINE } from './mail.js';

const textOf = ({ subject, note = '', padding = 0, isDated }, flags = '') =>
  `${note}From: Ann <ann@example.org>\nSubject: ${subject}\nMessage-ID: <${subject}@example.org>\n${isDated ? DATE : ''}${flags}\n${'x'.repeat(padding)}\n`;

class ModelMailbox {
  messages = [];

  constructor(path) {
    this.path = path;
  }

  deliver(...messages) {
    this.messages.push(...messages);
    this.append(messages);
  }

  remove(message) {
    this.messages.splice(this.messages.indexOf(message), 1);
    this.unlink(message);
  }

  /** Renames the whole mailbox. */
  moveTo(path) {
    renameSync(this.path, path);
    for (const message of this.messages) message.file &&= message.file.replace(this.path, path);
    this.path = path;
  }

  /** Adds a field, as `anno` or a labelling client does, through a new file. */
  rewrite(message) {
    message.note = `X-Label: ${message.note?.length ?? 0}\n${message.note ?? ''}`;
    writeFileSync(`${this.path}.next`, this.contentOf(message));
    const { atimeMs, mtimeMs } = statSync(this.fileOf(message));
    utimesSync(`${this.path}.next`, atimeMs / 1000, (Math.floor(mtimeMs) + 0.5) / 1000);
    renameSync(`${this.path}.next`, this.fileOf(message));
  }
}

const entryOf = (message) => `${FROM_LINE}${textOf(message, message.isRead ? 'Status: RO\n' : '')}\n`;

class Mbox extends ModelMailbox {
  append = (messages) => appendFileSync(this.path, messages.map(entryOf).join(''));
  contentOf = () => this.messages.map(entryOf).join('');
  fileOf = () => this.path;
  unlink = () => this.setFlag();

  /** In place, with the time put back, as mutt does it. */
  setFlag() {
    const { atime, mtime } = statSync(this.path);
    writeFileSync(this.path, this.contentOf());
    utimesSync(this.path, atime, mtime);
  }

  rename() {
    renameSync(this.path, `${this.path}.away`);
    renameSync(`${this.path}.away`, this.path);
  }
}

class Maildir extends ModelMailbox {
  #serial = 0;
  contentOf = (message) => textOf(message);
  fileOf = ({ base, isRead, isInCur }) =>
    isRead || isInCur ? `${this.path}/cur/${base}:2,${isRead ? 'S' : ''}` : `${this.path}/new/${base}`;
  unlink = (message) => rmSync(message.file);

  append(messages) {
    for (const part of ['tmp', 'new', 'cur']) mkdirSync(`${this.path}/${part}`, { recursive: true });
    for (const message of messages) {
      // Several a second, and so with numbers that do not sort as text.
      message.second = 1_700_000_000 + (++this.#serial >> 4);
      message.base = `${message.second}.77_${this.#serial}.host`;
      message.file = `${this.path}/tmp/next`;
      writeFileSync(message.file, textOf(message));
      this.setFlag(message);
    }
  }

  setFlag(message) {
    renameSync(message.file, (message.file = this.fileOf(message)));
  }

  /** By turns as mutt, mbsync and offlineimap do. */
  rename(message, choice) {
    const before = message.file;
    if (choice % 3 === 0) message.isInCur = true;
    if (choice % 3 === 1) message.base += `,U=${++this.#serial}`;
    if (choice % 3 === 2) message.base = `${message.base.split(',')[0]}-${++this.#serial},U=9,FMD5=7e33429f`;
    if (before === this.fileOf(message)) return;
    linkSync(before, (message.file = this.fileOf(message)));
    rmSync(before);
  }
}

class Mh extends ModelMailbox {
  contentOf = (message) => textOf(message);
  fileOf = ({ number }) => `${this.path}/${number}`;

  append(messages) {
    mkdirSync(this.path, { recursive: true });
    // As in MH, the numbers of the last messages are used again once those are removed.
    let highest = this.messages.at(-messages.length - 1)?.number ?? 0;
    for (const message of messages) {
      message.number = ++highest;
      writeFileSync(this.fileOf(message), textOf(message));
    }
    this.setFlag();
  }

  unlink(message) {
    renameSync(this.fileOf(message), `${this.path}/,${message.number}`);
    this.setFlag();
  }

  setFlag() {
    const unseen = this.messages.filter(({ isRead }) => !isRead).map(({ number }) => number);
    writeFileSync(`${this.path}/.mh_sequences`, `cur: 1\nunseen: ${unseen.join(' ')}\n`);
  }

  /** `folder -pack` */
  rename() {
    this.messages.forEach((message, index) =>
      renameSync(this.fileOf(message), this.fileOf(Object.assign(message, { number: index + 1 }))),
    );
    this.setFlag();
  }
}

class MhWithoutUnseen extends Mh {
  setFlag() {}
}

export const MODEL_MAILBOXES = { mbox: Mbox, maildir: Maildir, mh: Mh, 'mh without unseen': MhWithoutUnseen };
