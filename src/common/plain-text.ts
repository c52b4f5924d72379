// Makes untrusted text, such as a subject, safe to show.

// eslint-disable-next-line no-control-regex
const CONTROLS_AND_LINE_ENDS = /[\x00-\x1f\x7f-\x9f\u2028\u2029]+/g;
// These have no width, so they are dropped, not replaced by a space. Joiners stay: emoji and some scripts need them.
const DIRECTION_AND_BYTE_ORDER_MARKS = /[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]/g;

/**
 * Gives one line of limited length with no control characters, which is safe in a terminal or an environment
 * variable.
 */
export function plainText(text: string, maxCharacters = 1000): string {
  const line = text.replace(DIRECTION_AND_BYTE_ORDER_MARKS, '').replace(CONTROLS_AND_LINE_ENDS, ' ').trim();
  if (line.length <= maxCharacters) return line;
  return `${line.slice(0, maxCharacters - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** For notification daemons and waybar, which read their text as markup. */
export function escapeMarkup(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}
