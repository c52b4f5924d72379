// Parses and decodes the header of a message, for previews and rules.
import { isAscii, isUtf8 } from 'node:buffer';
import { normalizeEncoding, TextDecoder } from '@exodus/bytes/encoding.js';
import { plainText } from '../common/plain-text.js';
import { LIMITS } from '../limits.js';
import { idIn } from './message-key.js';

/** What is shown of a message, and what rules look at. Each text is one plain line. */
export interface Header {
  /** The sender's name, or else their address. */
  sender: string;
  /** The sender's bare address, or empty. */
  address: string;
  subject: string;
  /** Without its angle brackets. Empty if it is missing or too long. */
  messageId: string;
  /** In milliseconds since 1970. */
  date: number | undefined;
  /** The whole From field. */
  from: string;
  /** To and Cc. */
  to: string;
  /** List-Id. */
  list: string;
  /** Each occurrence of the further fields that `parseHeader` was asked for, by name. */
  extraFields?: Map<string, string[]>;
}

/**
 * An encoded word of RFC 2047, such as "=?utf-8?q?caf=C3=A9?=". This also accepts spaces and question marks in the
 * text, which the RFC forbids but some programs send.
 */
const ENCODED_WORD = /=\?([^?\s]*)\?([bq])\?((?:[^?=]|=(?!\?[^=])|\?(?!=))*)\?=/gi;

function bytesOf(encoding: string, text: string): Buffer {
  if (encoding.toLowerCase() === 'b') return Buffer.from(text, 'base64');
  const bytes = Buffer.from(text.replaceAll('_', ' ')).toString('latin1');
  return Buffer.from(
    bytes.replace(/=([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
    'latin1',
  );
}

/** The charset that a label names, without the language that may follow it ("*en"), if it can be decoded. */
function charsetOf(label: string): string | undefined {
  const charset = normalizeEncoding(label.replace(/\*.*/, ''));
  return charset === null || charset === 'replacement' ? undefined : charset;
}

/** Bytes with no label of their own are UTF-8 (RFC 6532), or else in the charset that the message declares. */
function decodeUnlabelled(bytes: Buffer, declared: string): string {
  // ISO-2022-JP has only 7-bit bytes, so it would always pass for UTF-8.
  const isJis = declared === 'iso-2022-jp' && isAscii(bytes);
  return isUtf8(bytes) && !isJis ? bytes.toString() : new TextDecoder(declared).decode(bytes);
}

/** Ends each whole word in ISO-2022-JP. The decoder takes it for a fault if the next word's escape follows at once. */
const BACK_TO_ASCII = '\x1b(B';

function decodeWords(text: string, declared: string): string {
  const runs: { before: string; charset: string | undefined; chunks: Buffer[] }[] = [];
  let end = 0;
  for (const match of text.matchAll(ENCODED_WORD)) {
    const [word, label = '', encoding = '', encoded = ''] = match;
    const gap = text.slice(end, match.index);
    const previous = /^[ \t]*$/.test(gap) ? runs.at(-1) : undefined;
    const charset = charsetOf(label);
    const bytes = bytesOf(encoding, encoded);
    // Adjacent words are decoded together, as a character may be split between them.
    const isWhole = previous?.chunks.at(-1)?.toString('latin1').endsWith(BACK_TO_ASCII);
    if (previous && previous.charset === charset && !isWhole) previous.chunks.push(bytes);
    else runs.push({ before: previous ? '' : gap, charset, chunks: [bytes] });
    end = match.index + word.length;
  }
  const decoded = runs.map(({ before, charset, chunks }) => {
    const bytes = Buffer.concat(chunks);
    return before + (charset ? new TextDecoder(charset).decode(bytes) : decodeUnlabelled(bytes, declared));
  });
  return decoded.join('') + text.slice(end);
}

/** An encoded word, a quoted string, a comment that may hold another, an address in brackets, or the rest. */
const ADDRESS_TOKEN = new RegExp(
  `${ENCODED_WORD.source}|${/"(?:[^"\\]|\\.)*"|\((?:[^()\\]|\\.|\([^()]*\))*\)|<[^<>]*>|[^="(<,]+|./.source}`,
  'gis',
);

/** Encoded words take up to twelve bytes for each character, so this much holds the longest name that is shown. */
const LONGEST_ADDRESS = LIMITS.mailTextCharacters * 12;

const unquoted = (token: string) => token.slice(1, -1).replace(/\\(.)/g, '$1');

/** A field's first address, and what it could be shown as, best first. */
function firstAddress(field: string): { address: string; names: string[] } {
  let [phrase, withComments, comment, bracketed, bare] = ['', '', '', '', ''];
  for (const [token] of field.slice(0, LONGEST_ADDRESS).matchAll(ADDRESS_TOKEN)) {
    // Before any address, a comma is part of a name that lacks its quotes.
    if (token === ',' && (bracketed || bare)) break;
    if (/^<.*>$/s.test(token)) bracketed = token.slice(1, -1);
    else if (/^\(.*\)$/s.test(token)) {
      comment ||= unquoted(token);
      withComments += `(${unquoted(token)})`;
    } else {
      const isQuoted = /^".*"$/s.test(token);
      const words = isQuoted ? unquoted(token) : token;
      phrase += words;
      withComments += words;
      if (!isQuoted && token.includes('@') && !token.startsWith('=?'))
        bare = phrase.split(/[\s:;]/).findLast((word) => word.includes('@')) ?? '';
    }
  }
  // List archives write "ann at example.org (Ann)".
  const isPhraseTheAddress = !bracketed && /^\S+( at \S+)?$/.test(phrase.trim());
  const name = phrase.trim() && withComments.replace(/ +/g, ' ');
  return {
    address: bracketed || bare,
    names: isPhraseTheAddress ? [comment, phrase] : [name, comment, bracketed],
  };
}

function parseDate(field: string): number | undefined {
  const [, time, zone = 'GMT'] =
    /^(.*?\d:\d\d(?::\d\d)?(?: [AP]M)?(?: \d{4})?) *((?:GMT)?[+-]\d\d:?\d\d|[ECMP][SD]T)?/i.exec(
      field.slice(0, 100),
    ) ?? [];
  // Date.parse takes a missing zone for the local one, and refuses a name that it does not know.
  return (
    (time && Date.parse(time + (/\dT\d/.test(time) ? zone.replace('GMT', 'Z') : ` ${zone}`))) || undefined
  );
}

/** The first charset that a Content-Type names. No header is in UTF-16, whatever the body is in. */
function declaredCharset(message: string): string {
  const label = /^content-type:(?:.|\r?\n[ \t]){0,500}?charset *= *["']?([\w.:-]+)/im.exec(message)?.[1];
  const charset = charsetOf(label ?? '');
  return charset && !charset.startsWith('utf-16') ? charset : 'windows-1252';
}

/** The longest line that RFC 5322 allows. An address or a Message-ID that was cut short would name another. */
const LONGEST_IDENTIFIER = 998;

/** The text is copied through a Buffer, since a slice of a string would keep the whole header in memory. */
const plainLine = (text: string, maxCharacters = Infinity) =>
  Buffer.from(plainText(text, maxCharacters)).toString();
const identifier = (text: string) => (text.length > LONGEST_IDENTIFIER ? '' : plainLine(text));

/** Reads the start of a message, which may begin with an mbox From line. Bad mail gives empty fields. */
export function parseHeader(bytes: Buffer, extraNames: readonly string[] = []): Header {
  const message = bytes.toString('latin1', 0, LIMITS.headerBytes).replace(/^\xef\xbb\xbf/, '');
  const [header = ''] = message.split(/(?:^|\n)\r?\n/, 1);
  const lines = header.split(/\n(?![ \t])/);
  const lineNames = lines.map((line) => /^[^\s:]+(?=[ \t]*:)/.exec(line)?.[0].toLowerCase());
  const charset = declaredCharset(message);

  // Decoding comes before parsing, since bytes of Shift_JIS and ISO-2022-JP may look like quotes and brackets.
  const fields = (...names: string[]) => {
    const wanted = names.map((name) => name.toLowerCase());
    return lines
      .filter((_line, index) => wanted.includes(lineNames[index] ?? ''))
      .map((line) => line.slice(line.indexOf(':') + 1).replace(/\r?\n[ \t]+/g, ' '))
      .map((field) => decodeUnlabelled(Buffer.from(field, 'latin1'), charset));
  };
  const field = (name: string) => fields(name)[0] ?? '';
  const shown = (text: string) => plainLine(decodeWords(text, charset));

  const from = field('From');
  const { address, names } = firstAddress(from);
  const sender = [...names, from].map(shown).find(Boolean) ?? '';
  const extraFields = new Map(extraNames.map((name) => [name, fields(name).map(shown)]));
  return {
    sender: plainLine(sender.replace(/^"([^"]+)"$/, '$1'), LIMITS.mailTextCharacters),
    address: identifier(address),
    subject: shown(field('Subject')),
    messageId: identifier(idIn(field('Message-ID'))),
    date: parseDate(field('Date').trim()),
    from: shown(from),
    to: fields('To', 'Cc').map(shown).filter(Boolean).join(', '),
    list: shown(field('List-Id')),
    ...(extraFields.size > 0 && { extraFields }),
  };
}
