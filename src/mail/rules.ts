// Applies the Ignore and Only rules to a message.
import type { Rule, Rules } from '../config/settings.js';
import type { Header } from './header.js';

/** Goes through upper case, so that "ß" equals "SS". Drops quotes, since clients show a name without them. */
const foldCase = (text: string) => text.replaceAll('"', '').normalize('NFKC').toLowerCase().toUpperCase();

const contains = (field: string, text = '') => foldCase(field).includes(foldCase(text));

function matchesRule(rule: Rule, header: Header): boolean {
  const { headers = [] } = rule;
  return (
    (['from', 'to', 'subject', 'list'] as const).every((field) => contains(header[field], rule[field])) &&
    headers.every(({ name, text }) => header.extraFields?.get(name)?.some((field) => contains(field, text)))
  );
}

export const needsHeaders = ({ ignore, only }: Rules) => ignore.length > 0 || only !== undefined;

/** The header names that the rules give under `Headers`. `parseHeader` must be asked for these. */
export function fieldsNeededBy({ ignore, only = [] }: Rules): string[] {
  const wanted = [...ignore, ...only].flatMap(({ headers = [] }) => headers);
  return [...new Set(wanted.map(({ name }) => name))];
}

/** Whether the rules let a message alert. One whose header cannot be read always does. */
export function passesRules({ ignore, only }: Rules, header: Header | undefined): boolean {
  if (!header) return true;
  const matches = (rule: Rule) => matchesRule(rule, header);
  return !ignore.some(matches) && (only?.some(matches) ?? true);
}
