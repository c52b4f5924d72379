// Applies the rules of a mailbox to a message: Ignore, Important, Announce and Only, in that order of strength.
import type { Header } from './header.js';

/** Texts of which a header must contain one, in any letter case. */
export type Wanted = string[];

/** A message fits a rule if it fits each of its parts. */
export interface Rule {
  from?: Wanted;
  to?: Wanted;
  subject?: Wanted;
  list?: Wanted;
  /** Any other headers, by name. */
  headers?: { name: string; texts: Wanted }[];
  /** Its line in the configuration. Counting lines is slow in a long file, so that waits until somebody asks. */
  findLine: () => number;
}

export interface MailRules {
  announces: boolean;
  ignore: Rule[];
  important: Rule[];
  only: Rule[] | undefined;
}

/** What the rules make of a message. Each silencing verdict is named after its key. */
export type Verdict =
  { kind: 'ordinary' | 'Announce' | 'Only' } | { kind: 'important' | 'Ignore'; rule: Rule };

export const mayAlert = ({ kind }: Verdict) => kind === 'ordinary' || kind === 'important';

/** Goes through upper case, so that "ß" equals "SS". Drops quotes, since clients show a name without them. */
const foldCase = (text: string) => text.replaceAll('"', '').normalize('NFKC').toLowerCase().toUpperCase();

const contains = (field: string, texts: Wanted | undefined) =>
  texts?.some((text) => foldCase(field).includes(foldCase(text))) ?? true;

function matchesRule(rule: Rule, header: Header): boolean {
  const { headers = [] } = rule;
  return (
    (['from', 'to', 'subject', 'list'] as const).every((field) => contains(header[field], rule[field])) &&
    headers.every(({ name, texts }) => header.extraFields?.get(name)?.some((field) => contains(field, texts)))
  );
}

/** Whether a header can decide if a message alerts. */
export const needsHeaders = ({ announces, ignore, important, only }: MailRules) =>
  important.length > 0 || (announces && (ignore.length > 0 || only !== undefined));

/** The header names that the rules give under `Headers`. `parseHeader` must be asked for these. */
export function fieldsNeededBy({ ignore, important, only = [] }: MailRules): string[] {
  const wanted = [...ignore, ...important, ...only].flatMap(({ headers = [] }) => headers);
  return [...new Set(wanted.map(({ name }) => name))];
}

/** A message whose header cannot be read fits no rule, and is not silenced by Only either. */
export function judge({ announces, ignore, important, only }: MailRules, header?: Header): Verdict {
  const matches = (rule: Rule) => header !== undefined && matchesRule(rule, header);
  const ignoring = ignore.find(matches);
  if (ignoring) return { kind: 'Ignore', rule: ignoring };
  const raising = important.find(matches);
  if (raising) return { kind: 'important', rule: raising };
  if (!announces) return { kind: 'Announce' };
  return { kind: header && only && !only.some(matches) ? 'Only' : 'ordinary' };
}
