/** The names to try for a `Folder`: as written and, if it could be modified UTF-7, decoded. */
export function folderSpellings(written: string): string[] {
  if (!/^(?:[ -%'-~]|&[\w+,]*-)*$/.test(written)) return [written];
  const decoded = written.replace(/&([\w+,]*)-/g, (whole, encoded: string) => {
    const bytes = Buffer.from(encoded.replaceAll(',', '/'), 'base64');
    if (encoded === '') return '&';
    return bytes.length > 0 && bytes.length % 2 === 0 ? bytes.swap16().toString('utf16le') : whole;
  });
  return [...new Set([decoded, written])];
}
