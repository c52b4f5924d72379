import type { Plist } from './plist.js';

/** For settings that stand in no file. */
export function dictionary(entries: Record<string, Plist | string>): Plist {
  return {
    kind: 'dictionary',
    offset: 0,
    entries: Object.entries(entries).map(([key, value]) => ({
      key,
      offset: 0,
      value: typeof value === 'string' ? { kind: 'string', offset: 0, text: value } : value,
    })),
  };
}

/** The content without its layout, for telling whether an edit changed it. */
export function canonicalForm(value: Plist): string {
  switch (value.kind) {
    case 'string':
      return JSON.stringify(value.text);
    case 'data':
      return '<>';
    case 'array':
      return `(${value.items.map(canonicalForm).join()})`;
    case 'dictionary': {
      const entries = value.entries.map(
        (entry) => `${entry.key.toLowerCase()}=${canonicalForm(entry.value)}`,
      );
      return `{${entries.sort().join()}}`;
    }
  }
}
