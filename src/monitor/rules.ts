import type { Rule, Rules } from '../config/settings.js';
import type { Header } from '../drivers/header.js';

/** Through upper case, so that "ß" meets "SS". Quotes go, as clients show a name without them. */
const folded = (text: string) => text.replaceAll('"', '').normalize('NFKC').toLowerCase().toUpperCase();

function fits(rule: Rule, header: Header): boolean {
  const wanted = Object.entries(rule) as [keyof Rule, string | undefined][];
  return wanted.every(([field, text = '']) => folded(header[field]).includes(folded(text)));
}

export const needsHeaders = ({ ignore, only }: Rules) => ignore.length > 0 || only !== undefined;

/** Mail whose header cannot be read rings. */
export function rings({ ignore, only }: Rules, header: Header | undefined): boolean {
  if (!header) return true;
  return !ignore.some((rule) => fits(rule, header)) && (only?.some((rule) => fits(rule, header)) ?? true);
}
