// The INI files of Thunderbird, Evolution, GNOME Online Accounts, offlineimap and aerc.
import { parse } from 'ini';

/** A section's values, by key in lower case. */
export type IniSection = Partial<Record<string, string>>;

/**
 * The library nests sections at dots, and ends a value at "#" or ";". In most of these files all three are
 * plain text, and a key may also end in ":". So titles are escaped and values quoted before it reads them.
 */
function inLibraryDialect(line: string, readValue: (written: string) => string): string {
  const title = /^\[(.*)\]/.exec(line)?.[1];
  if (title !== undefined) return `[${encodeURIComponent(title).replaceAll('.', '%2E')}]`;
  const [, key, value = ''] = /^([\w-]+)\s*[=:]\s*(.*)/.exec(line) ?? [];
  return key === undefined ? '' : `${key.toLowerCase()}=${JSON.stringify(readValue(value))}`;
}

/** The sections by title. Throws if there is none. `readValue` is for a program that has quotes or comments in values. */
export function parseIni(text: string, readValue = (written: string) => written): Map<string, IniSection> {
  const lines = text.split('\n').map((line) => inLibraryDialect(line.trim(), readValue));
  const sections = new Map<string, IniSection>();
  for (const [title, section] of Object.entries<unknown>(parse(lines.join('\n')))) {
    if (typeof section !== 'object' || section === null) continue;
    // The library turns "true" and "false" into booleans.
    const values = Object.entries(section).map(([key, value]) => [key, String(value)] as const);
    sections.set(decodeURIComponent(title), Object.fromEntries(values));
  }
  if (sections.size === 0) throw new Error('it has no [section]');
  return sections;
}
