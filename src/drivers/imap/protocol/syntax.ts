// The arguments of IMAP commands and the parts of their replies, in the forms that imapflow uses.
import { Fault } from '../../../common/fault.js';

/** An argument of an IMAP command. */
export type Term =
  | { type: 'ATOM' | 'STRING' | 'SEQUENCE'; value: string; section?: Term[] }
  | { type: 'LITERAL'; value: Buffer }
  | Term[];

export const atoms = (words: string): Term[] => words.split(' ').map((value) => ({ type: 'ATOM', value }));
export const quoted = (value: string): Term => ({ type: 'STRING', value });
export const sequence = (value: string): Term => ({ type: 'SEQUENCE', value });

/** A part of a reply: a word or string, a list, or NIL. */
export type Value = { value?: string | Buffer; section?: Value[] } | Value[] | null | undefined;

/** One untagged reply. In "* 3 EXISTS" the command is "3". */
export interface Reply {
  command: string;
  attributes?: Value[];
  /** A SEARCH reply has these in place of attributes. */
  numbers?: number[];
}

/** The server answered a command with NO or BAD. */
export class Rejection extends Fault {
  constructor(reason: string) {
    super('rejected', reason);
  }
}

/** For `catch`, where the caller can do without the answer: gives undefined for a NO or BAD, and throws all else. */
export function unlessRejected(error: unknown): undefined {
  if (!(error instanceof Rejection)) throw error;
  return undefined;
}

export const itemsOf = (value: Value): Value[] => (Array.isArray(value) ? value : []);
export const partOf = (value: Value) => (value && !Array.isArray(value) ? value : {});
export const textOf = (value: Value) => partOf(value).value?.toString() ?? '';

/** What follows `name` among pairs such as "MESSAGES 3 UNSEEN 1". */
export function valueAfter(pairs: Value[], name: string): Value {
  const at = pairs.findIndex((each) => textOf(each).toUpperCase() === name);
  return at < 0 ? undefined : pairs[at + 1];
}

export function numberAfter(pairs: Value[], name: string): number | undefined {
  const digits = textOf(valueAfter(pairs, name));
  return /^\d{1,15}$/.test(digits) ? Number(digits) : undefined;
}
