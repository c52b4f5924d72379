/** An argument of an IMAP command, in imapflow's form. */
export type Term =
  | { type: 'ATOM' | 'STRING' | 'SEQUENCE'; value: string; section?: Term[] }
  | { type: 'LITERAL'; value: Buffer }
  | Term[];

export const atoms = (words: string): Term[] => words.split(' ').map((value) => ({ type: 'ATOM', value }));
export const quoted = (value: string): Term => ({ type: 'STRING', value });
export const sequence = (value: string): Term => ({ type: 'SEQUENCE', value });

export interface Filter {
  terms: Term[];
  needsUtf8: boolean;
}

const MOST_DEPTH = 16;
const isAscii = (text: string) => /^[ -~]*$/.test(text);

function toTerm(value: string, isQuoted: boolean): Term {
  if (!isAscii(value)) return { type: 'LITERAL', value: Buffer.from(value) };
  if (isQuoted) return quoted(value);
  return { type: /^(\d+|\*)([:,](\d+|\*))*$/.test(value) ? 'SEQUENCE' : 'ATOM', value };
}

/** Reads IMAP search keys, such as `FROM boss OR SUBJECT "a b" FLAGGED`. Undefined if quotes or brackets do not pair. */
export function parseFilter(text: string): Filter | undefined {
  const terms: Term[] = [];
  const open: Term[][] = [];
  for (const [token, inQuotes] of text.matchAll(/"((?:[^"\\]|\\.){0,4096})"|[()"]|[^\s()"]+/g)) {
    const list = open.at(-1) ?? terms;
    if (token === '"' || open.length > MOST_DEPTH) return undefined;
    if (token === '(') {
      const inner: Term[] = [];
      list.push(inner);
      open.push(inner);
    } else if (token === ')') {
      if (!open.pop()) return undefined;
    } else {
      list.push(toTerm(inQuotes?.replace(/\\(.)/g, '$1') ?? token, inQuotes !== undefined));
    }
  }
  return open.length === 0 ? { terms, needsUtf8: !isAscii(text.replace(/\s/g, ' ')) } : undefined;
}
