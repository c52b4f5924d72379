// The tree that a property list is parsed into.

export interface PlistEntry {
  key: string;
  offset: number;
  value: Plist;
}

export interface PlistString {
  kind: 'string';
  offset: number;
  text: string;
  /** It was written with a backslash that escapes nothing, and so is left out of `text`. */
  dropsBackslash?: boolean;
}

/** `offset` is where the value starts in the file's text. */
export type Plist =
  | PlistString
  | { kind: 'data'; offset: number }
  | { kind: 'array'; offset: number; items: Plist[] }
  | { kind: 'dictionary'; offset: number; entries: PlistEntry[] };

/** Makes a dictionary for settings that come from the program, and so have no place in a file. */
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

/** A text that is equal for equal values, whatever their layout and the order and letter case of their keys. */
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
