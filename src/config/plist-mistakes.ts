// Mistakes that the syntax would let pass, or would report far from where they were made.

const matchesAt = (pattern: RegExp, text: string, at: number) =>
  Object.assign(pattern, { lastIndex: at }).test(text);

/** What is wrong with a quoted string that reads as `content` and is followed by the text at `end`. */
export function faultOfQuoted(content: string, text: string, end: number): string | undefined {
  if (matchesAt(/\s*([;,)}=]|$)/y, text, end)) return undefined;
  // It has run on to the opening quote of a later value.
  const hasRunOn = /[;,\n]/.test(content) && /[=(,]$/.test(content.trimEnd());
  if (hasRunOn) return noClosingQuote(content);
  if (matchesAt(/\s|\/[/*]|#/y, text, end)) return undefined;
  if (content.includes('\n')) return noClosingQuote(content);
  return 'this string ends at a quote inside it; write that one as \\"';
}

export function noClosingQuote(content: string): string {
  const hint = content.includes('";') ? '; a backslash at its end is written \\\\' : '';
  return `this string has no closing quote${hint}`;
}

/** What is wrong with the unquoted word that ends at `end`. */
export function faultOfWord(text: string, end: number): string | undefined {
  if (matchesAt(/"\s*[;,)}]/y, text, end)) return 'this string has no opening quote';
  const isComment = matchesAt(/\/\*+\s+[^\s;,)}]|\/\*[^\s;*/][^;\n/]*\*\/\s*[;,)}=]/y, text, end);
  if (text.startsWith('/*', end) && !isComment)
    return 'outside quotes, /* starts a comment; put double quotes around this value';
  return undefined;
}

/** As in `Name = Inbox #2;`, where the rest of the value would pass for a comment. */
export const continuesAfterHash = (text: string, end: number) => matchesAt(/[ \t]+#\S[^\n]*;/y, text, end);
