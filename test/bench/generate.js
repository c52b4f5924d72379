// The mail that the benchmark runs on. A mailbox here is its type, its path and the counts that WMMail must find.
import {
  appendFileSync,
  closeSync,
  mkdirSync,
  openSync,
  renameSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { FROM_LINE, mboxEntry, message } from '../support/mail.js';

const isUnread = (index, oneIn) => index % oneIn === oneIn - 1;

const PROSE = 'From time to time we meet, and the minutes of that meeting are sent to all who were there.\n';
const BODY = `Dear all,\n\n${`>${PROSE}`}${'The quarterly figures are in, and they look much like those of the quarter before.\n'.repeat(22)}`;

function attachment() {
  let state = 1;
  const bytes = Buffer.alloc(54_000).map(() => (state = (Math.imul(state, 1103515245) + 12345) | 0) >>> 24);
  return `--part\nContent-Transfer-Encoding: base64\n\n${bytes.toString('base64').replace(/.{76}/g, '$&\n')}\n--part--\n`;
}

function header(path, index) {
  const hop = (number) =>
    `Received: from relay${number}.example.org (relay${number}.example.org [192.0.2.${number}])\n\tby mx.example.org with ESMTPS id ${index}; Mon, 5 Jan 2026 10:00:00 +0000\n`;
  return `Return-Path: <ann@example.org>\n${[1, 2, 3, 4].map(hop).join('')}From: Ann <ann@example.org>\nTo: bob@example.org\nSubject: Report ${index}\nDate: Mon, 5 Jan 2026 10:00:00 +0000\nMessage-ID: <${basename(path)}.${index}@example.org>\nMIME-Version: 1.0\n`;
}

const counts = (total, oneIn) => ({ total, unread: Math.floor(total / oneIn) });

/** About 10 kB a message, with an attachment in every tenth. */
function generateMbox(path, total, oneIn, { attached = attachment() } = {}) {
  const file = openSync(path, 'w');
  for (let index = 0; index < total; index++) {
    const status = isUnread(index, oneIn) ? '' : 'Status: RO\n';
    writeSync(
      file,
      `${FROM_LINE}${header(path, index)}${status}\n${BODY}${index % 10 === 0 ? attached : ''}\n`,
    );
  }
  closeSync(file);
  return { type: 'mbox', path, ...counts(total, oneIn) };
}

function generateMaildir(path, total, oneIn) {
  for (const folder of ['tmp', 'new', 'cur']) mkdirSync(join(path, folder), { recursive: true });
  for (let index = 0; index < total; index++) {
    const name = `${1_700_000_000 + index}.M${index}P4242.mail.example.org`;
    writeFileSync(
      join(path, isUnread(index, oneIn) ? `new/${name}` : `cur/${name}:2,S`),
      `${header(path, index)}\nText.\n`,
    );
  }
  return { type: 'maildir', path, ...counts(total, oneIn) };
}

function generateMh(path, total, oneIn) {
  mkdirSync(path, { recursive: true });
  for (let index = 0; index < total; index++) {
    writeFileSync(join(path, String(index + 1)), `${header(path, index)}\nText.\n`);
  }
  const unseen = Array.from({ length: total / oneIn }, (_, index) => (index + 1) * oneIn);
  // nmh writes a run of numbers as a range.
  writeFileSync(join(path, '.mh_sequences'), `unseen: ${oneIn === 1 ? `1-${total}` : unseen.join(' ')}\n`);
  return { type: 'mh', path, ...counts(total, oneIn) };
}

const GENERATE = { mbox: generateMbox, maildir: generateMaildir, mh: generateMh };

export const TYPES = Object.keys(GENERATE);

/** One message in `oneIn` is unread. */
export const generate = (type, path, total, oneIn, options) => GENERATE[type](path, total, oneIn, options);

export const settingsOf = ({ type, path }) => ({ Type: type, Options: { Path: path } });

const DELIVER = {
  mbox: ({ path, total }) =>
    appendFileSync(path, mboxEntry({ id: `d${total}`, subject: `Delivery ${total}` })),
  maildir: ({ path, total }) => {
    writeFileSync(join(path, 'tmp', 'next'), message({ id: `d${total}`, subject: `Delivery ${total}` }));
    renameSync(join(path, 'tmp', 'next'), join(path, 'new', `${1_800_000_000 + total}.bench`));
  },
  mh: ({ path, total }) => {
    writeFileSync(join(path, String(total + 1)), message({ id: `d${total}`, subject: `Delivery ${total}` }));
    appendFileSync(join(path, '.mh_sequences'), ` ${total + 1}\n`);
  },
};

export function deliver(mailbox) {
  DELIVER[mailbox.type](mailbox);
  mailbox.total++;
  mailbox.unread++;
}
