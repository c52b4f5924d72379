// Decodes RFC 2047's encoded words, such as "=?utf-8?q?caf=C3=A9?=", which carry non-ASCII text in mail headers.
import { charsetOf, decodeCharset } from './charsets.js';

/** Also accepts spaces and question marks in the text, which the RFC forbids but some programs send. */
export const ENCODED_WORD = /=\?([^?\s]*)\?([bq])\?((?:[^?=]|=(?!\?[^=])|\?(?!=))*)\?=/gi;

function bytesOf(encoding: string, text: string): Buffer {
  if (encoding.toLowerCase() === 'b') return Buffer.from(text, 'base64');
  const bytes = Buffer.from(text.replaceAll('_', ' ')).toString('latin1');
  return Buffer.from(
    bytes.replace(/=([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
    'latin1',
  );
}

/** `fallback` lists the charsets to try when a word's own charset is unknown or wrong. */
export async function decodeWords(text: string, fallback: string[]): Promise<string> {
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
