// Printable ASCII without the characters that mean something in a C string: quote, backslash and the
// question mark of trigraphs. Leaving out the asterisk keeps comment markers out of the pixel rows.
const SYMBOLS = Array.from({ length: 94 }, (_, i) => String.fromCharCode(33 + i)).filter(
  (c) => !'"\\?*'.includes(c),
);

const toHex = (colour) =>
  `#${colour.map((value) => value.toString(16).padStart(2, '0')).join('')}`.toUpperCase();

/** Formats a square frame of at most 90 colours as XPM3. */
export function formatXpm(name, pixels) {
  const side = Math.sqrt(pixels.length);
  const values = pixels.map((colour) => (colour ? toHex(colour) : 'None'));
  const colours = [...new Set(values)].filter((value) => value !== 'None').sort();
  const symbols = new Map([['None', ' '], ...colours.map((colour, i) => [colour, SYMBOLS[i]])]);
  const text = values.map((value) => symbols.get(value)).join('');
  const strings = [
    `${side} ${side} ${symbols.size} 1`,
    ...[...symbols].map(([value, symbol]) => `${symbol} c ${value}`),
    ...Array.from({ length: side }, (_, y) => text.slice(y * side, (y + 1) * side)),
  ];
  const body = strings.map((string) => `"${string}"`).join(',\n');
  return `/* XPM */\nstatic char *${name.replaceAll('-', '_')}_xpm[] = {\n${body}\n};\n`;
}
