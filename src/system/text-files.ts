// Reads the user's text files as editors save them.
import { isUtf8 } from 'node:buffer';
// The lite build lacks the tables of Chinese, Japanese and Korean, which only mail needs.
import { getBOMEncoding, legacyHookDecode } from '@exodus/bytes/encoding-lite.js';
import { failure, isMissing } from '../common/errors.js';
import { readBytes } from './files.js';

/** Latin-1, with Windows' additions, is what is left for bytes that have no byte-order mark and are not UTF-8. */
export const encodingOf = (bytes: Buffer) =>
  getBOMEncoding(bytes) ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252');

export const decodeBytes = (bytes: Buffer) => legacyHookDecode(bytes, encodingOf(bytes));

/** Gives text with no byte-order mark, and with LF line ends. */
export function decodeText(bytes: Buffer): string {
  return decodeBytes(bytes)
    .replace(/^\ufeff+/, '')
    .replace(/\r+\n?/g, (ends) => (ends.endsWith('\n') ? '\n' : '\n'.repeat(ends.length)));
}

export async function readTextFile(path: string, maxBytes: number): Promise<string> {
  return decodeText(await readBytes(path, maxBytes));
}

export async function readTextFileIfExists(path: string, maxBytes: number): Promise<string | undefined> {
  try {
    return await readTextFile(path, maxBytes);
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw failure(`cannot read ${path}`, error);
  }
}
