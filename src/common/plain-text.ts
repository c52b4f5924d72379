// Controls, line separators and the marks that reverse the direction of what follows.
// eslint-disable-next-line no-control-regex
const NOT_TEXT = /[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]+/g;

/** One line that a terminal or an environment variable takes as nothing but text. */
export function plainText(text: string, maxCharacters = 1000): string {
  const line = text.replace(NOT_TEXT, ' ').trim();
  if (line.length <= maxCharacters) return line;
  return `${line.slice(0, maxCharacters - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** For notification daemons and waybar, which read their text as markup. */
export function escapeMarkup(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}
