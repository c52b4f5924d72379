import { Fault } from '../../common/fault.js';

/** A part of a reply, in imapflow's form: a word or string, a list, or NIL. */
export type Value = { value?: string | Buffer; section?: Value[] } | Value[] | null | undefined;

/** One untagged reply. In "* 3 EXISTS" the command is "3". */
export interface Reply {
  command: string;
  attributes?: Value[];
  /** Those of a SEARCH reply, in place of attributes. */
  numbers?: number[];
}

/** The server answered a command with NO or BAD. */
export class Rejection extends Fault {
  constructor(reason: string) {
    super('rejected', reason);
  }
}

/** For `catch`, where there is a plainer way to ask. */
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
