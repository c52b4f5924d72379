import { hashText } from '../../common/hash.js';
import { LIMITS } from '../../limits.js';
import type { Preview } from '../driver.js';
import { delayIn, saysBusy } from '../remote/refusals.js';
import { quoteServer, type Secret } from '../remote/secrets/secret.js';
import type { RawHeader, Report } from '../source.js';
import type { Pop3Connection, Pop3Reply } from './connection.js';

/** Message numbers by id, in the server's order. */
function readListing(lines: string[]): Map<number, number> {
  const numbers = new Map<number, number>();
  const copies = new Map<string, number>();
  for (const line of lines) {
    const [, number, uid] = /^ *(\d+) +(\S.*)$/.exec(line) ?? [];
    if (uid === undefined) continue;
    // A server may give two copies of a message the same name.
    const copy = numbers.has(hashText(uid)) ? (copies.get(uid) ?? 1) + 1 : undefined;
    if (copy !== undefined) copies.set(uid, copy);
    numbers.set(hashText(copy === undefined ? uid : `${uid} ${copy}`), Number(number));
  }
  return numbers;
}

async function readHeader(connection: Pop3Connection, number = 0): Promise<RawHeader | undefined> {
  const { status, lines } = await connection.send(`TOP ${number} 0`);
  if (status !== 'ok') return undefined;
  return { bytes: Buffer.from(lines.join('\n').slice(0, LIMITS.headerBytes), 'latin1') };
}

/** Reads what a maildrop, which is POP3's word for a mailbox, holds. It lasts from one session to the next. */
export class Maildrop {
  #hasListed = false;
  /** Without UIDL, a number stands for the same message only while STAT's count and size do. */
  #newest: { key: string; previews: Preview[] } | undefined;

  async read(connection: Pop3Connection, secret: Secret, previews: number): Promise<Report> {
    const failed = (command: string, { text }: Pop3Reply) => {
      const words = quoteServer(text, secret);
      return delayIn(`${command} failed`, words) ?? new Error(`${command} failed: ${words}`);
    };
    const stat = await connection.send('STAT');
    if (stat.status !== 'ok') throw failed('STAT', stat);
    const digits = /^ *(\d{1,15})( |$)/.exec(stat.text)?.[1];
    const counted = digits === undefined ? undefined : Number(digits);

    // Some servers refuse to list nothing, or forget to end such a list.
    const listing = counted === 0 ? undefined : await connection.send('UIDL');
    if (listing && listing.status !== 'ok') {
      // Going by count just this once would make all mail new again at the next check.
      const isTemporary = this.#hasListed || saysBusy(listing.text);
      if (isTemporary || counted === undefined) throw failed('UIDL', listing);
      const newest = await this.#previews(connection, counted, previews, stat.text);
      const evidence = { kind: 'flagless' } as const;
      return { kind: 'counts', unread: counted, total: counted, newest, evidence };
    }
    const numbers = readListing(listing?.lines ?? []);
    const total = numbers.size;
    if (total !== (counted ?? total))
      throw new Error(`the server counted ${digits ?? ''} messages but listed ${total}`);
    this.#hasListed ||= total > 0;
    return {
      kind: 'list',
      isFlagless: true,
      total,
      unread: total,
      ids: new Set(numbers.keys()),
      messages: {
        latest: (count) => [...numbers.keys()].reverse().slice(0, count),
        headers: async (ids) => {
          const headers = [];
          for (const id of ids) headers.push(await readHeader(connection, numbers.get(id)));
          return headers;
        },
      },
    };
  }

  async #previews(connection: Pop3Connection, total: number, wanted: number, stat: string) {
    const key = `${wanted} ${stat}`;
    if (this.#newest?.key === key) return this.#newest.previews;
    const previews: Preview[] = [];
    for (let number = total; number > 0 && previews.length < wanted; number--) {
      const header = await readHeader(connection, number);
      const { parseHeader } = await import('../../mail/header.js');
      const { sender, subject } = parseHeader(header?.bytes ?? Buffer.alloc(0));
      previews.push({ from: sender, subject });
    }
    this.#newest = { key, previews };
    return previews;
  }
}
