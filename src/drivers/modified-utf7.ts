// Modified UTF-7 (RFC 3501, 5.1.3) spells folder names in IMAP, and in the directories that sync tools make.

/** Whether a name is printable ASCII in which each "&" starts an encoded run. */
export const couldBeModifiedUtf7 = (name: string) => /^(?:[ -%'-~]|&[\w+,]*-)*$/.test(name);

/** "Entw&APw-rfe" gives "Entwürfe". What is not modified UTF-7, such as "R&D" or "Q&A-old", stays as it is. */
export function decodeModifiedUtf7(name: string): string {
  if (!couldBeModifiedUtf7(name)) return name;
  return name.replace(/&([\w+,]*)-/g, (whole, encoded: string) => {
    if (encoded === '') return '&';
    const bytes = Buffer.from(encoded.replaceAll(',', '/'), 'base64');
    if (bytes.length % 2 !== 0) return whole;
    const decoded = bytes.swap16().toString('utf16le');
    // A run that no encoder would write, as in "B&Bs2-go", is plain text.
    return encodeModifiedUtf7(decoded) === whole ? decoded : whole;
  });
}

export function encodeModifiedUtf7(name: string): string {
  return name.replace(/&|[^ -~]+/g, (run) => {
    const encoded = run === '&' ? '' : Buffer.from(run, 'utf16le').swap16().toString('base64');
    return `&${encoded.replaceAll('/', ',').replaceAll('=', '')}-`;
  });
}
