// Parses and decodes the header of a message, for previews and rules.
import { isAscii, isUtf8 } from 'node:buffer';
import { plainText } from '../common/plain-text.js';
import { LIMITS } from '../limits.js';
import { charsetOf, decodeCharset } from './charsets.js';

/** What is shown of a message, and what rules look at. Each text is one plain line. */
export interface Header {
  /** The sender's name, or else their address. */
  sender: string;
  subject: string;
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

/** `fallback` lists the charsets to try when a word's own charset is unknown or wrong. */
async function decodeWords(text: string, fallback: string[]): Promise<string> {
  if (!text.includes('=?')) return text;
  const runs: { before: string; charset: string; chunks: Buffer[] }[] = [];
  let end = 0;
  for (const match of text.matchAll(ENCODED_WORD)) {
    const [word, label = '', encoding = '', encoded = ''] = match;
    const gap = text.slice(end, match.index);
    const previous = /^[ \t]*$/.test(gap) ? runs.at(-1) : undefined;
    const charset = charsetOf(label);
    const bytes = bytesOf(encoding, encoded);
    // Adjacent words are decoded together, as a character may be split between them. UTF-7 starts afresh in each word.
    if (previous?.charset === charset && charset !== 'utf7') previous.chunks.push(bytes);
    else runs.push({ before: previous ? '' : gap, charset, chunks: [bytes] });
    end = match.index + word.length;
  }
  let result = '';
  for (const { before, charset, chunks } of runs)
    result += before + (await decodeCharset(Buffer.concat(chunks), [charset, ...fallback]));
  return result + text.slice(end);
}

/** An encoded word, a quoted string, a comment that may hold another, an address in brackets, or the rest. */
const ADDRESS_TOKEN = new RegExp(
  `${ENCODED_WORD.source}|${/"(?:[^"\\]|\\.)*"|\((?:[^()\\]|\\.|\([^()]*\))*\)|<[^<>]*>|[^="(<,]+|./.source}`,
  'gis',
);

/** Encoded words take up to twelve bytes for each character, so this much holds the longest name that is shown. */
const LONGEST_ADDRESS = LIMITS.mailTextCharacters * 12;

const unquoted = (token: string) => token.slice(1, -1).replace(/\\(.)/g, '$1');

/** What a field's first address could be shown as, best first: its display name, its comment, the address. */
function namesIn(field: string): string[] {
  let [phrase, comment, address] = ['', '', ''];
  let hasBareAddress = false;
  for (const [token] of field.slice(0, LONGEST_ADDRESS).matchAll(ADDRESS_TOKEN)) {
    // Before any address, a comma is part of a name that lacks its quotes.
    if (token === ',' && (address || hasBareAddress)) break;
    if (/^\(.*\)$/s.test(token)) comment ||= unquoted(token);
    else if (/^<.*>$/s.test(token)) address = token.slice(1, -1);
    else if (/^".*"$/s.test(token)) phrase += unquoted(token);
    else {
      phrase += token;
      hasBareAddress ||= token.includes('@') && !token.startsWith('=?');
    }
  }
  // List archives write "ann at example.org (Ann)".
  const isPhraseTheAddress = !address && /^\S+( at \S+)?$/.test(phrase.trim());
  const name = phrase.replace(/ +/g, ' ');
  return isPhraseTheAddress ? [comment, name] : [name, comment, address];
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

/** The first charset that a Content-Type names, if any. Header bytes that are not UTF-8 are mostly in it too. */
function bodyCharset(message: string): string[] {
  const label = /^content-type:(?:.|\r?\n[ \t]){0,500}?charset *= *["']?([\w.:-]+)/im.exec(message)?.[1];
  return label && !/utf-?(7|16|32)/i.test(label) ? [label] : [];
}

/** Reads the start of a message, which may begin with an mbox From line. Bad mail gives empty fields. */
export async function parseHeader(bytes: Buffer, extraNames: readonly string[] = []): Promise<Header> {
  const message = bytes.toString('latin1', 0, LIMITS.headerBytes).replace(/^\xef\xbb\xbf/, '');
  const [header = ''] = message.split(/(?:^|\n)\r?\n/, 1);
  const lines = header.split(/\n(?![ \t])/);
  const lineNames = lines.map((line) => /^[^\s:]+(?=[ \t]*:)/.exec(line)?.[0].toLowerCase());
  const charset = bodyCharset(message);

  const rawFields = (...names: string[]) => {
    const wanted = names.map((name) => name.toLowerCase());
    return lines
      .filter((_line, index) => wanted.includes(lineNames[index] ?? ''))
      .map((line) => line.slice(line.indexOf(':') + 1).replace(/\r?\n[ \t]+/g, ' '));
  };
  // Decoding comes before parsing, since bytes of Shift_JIS and ISO-2022-JP may look like quotes and brackets.
  const characters = async (field = '') => {
    if (field === '') return '';
    const raw = Buffer.from(field, 'latin1');
    return !isAscii(raw) && isUtf8(raw) ? raw.toString() : decodeCharset(raw, charset);
  };
  // The text is copied through a Buffer, since a slice of a string would keep the whole header in memory.
  const plain = async (text: string, maxCharacters = Infinity) =>
    Buffer.from(plainText(await decodeWords(text, charset), maxCharacters)).toString();

  const from = await characters(rawFields('From')[0]);
  let sender = '';
  for (const name of [...namesIn(from), from])
    sender ||= (await plain(name, LIMITS.mailTextCharacters)).replace(/^"([^"]+)"$/, '$1');
  const decodedFields = (...names: string[]) =>
    Promise.all(rawFields(...names).map(async (field) => plain(await characters(field))));
  const recipients = await decodedFields('To', 'Cc');
  const extraFields = extraNames.length > 0 ? new Map<string, string[]>() : undefined;
  for (const name of extraNames) extraFields?.set(name, await decodedFields(name));
  return {
    sender,
    subject: await plain(await characters(rawFields('Subject')[0])),
    date: parseDate(rawFields('Date')[0]?.trim() ?? ''),
    from: await plain(from),
    to: recipients.filter(Boolean).join(', '),
    list: await plain(await characters(rawFields('List-Id')[0])),
    ...(extraFields && { extraFields }),
  };
}
