const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();

/** The ways in which editors save one and the same text. */
export const AS_SAVED = {
  'a byte-order mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16 LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16 BE': (text) => utf16be(`\ufeff${text}`),
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  CR: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  tabs: (text) => Buffer.from(text.replaceAll(' ', '\t')),
  'no final newline': (text) => Buffer.from(text.trimEnd()),
};
