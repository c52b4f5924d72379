// Translates the texts of the panel, notifications and the tray. Pass string literals to `say` and `sayCounted`,
// so that `npm run words` can extract them into po/.
import { hasProgramFile, loadProgramFile } from '../system/program-files.js';

type Values = Record<string, string | number>;

/** What the build makes of a file in po/. */
interface Catalogue {
  /** The index of the plural form for this count. */
  pluralIndex(count: number): number;
  /** From the English text (the singular, if it is counted) to its translations, one for each plural form. */
  texts: Map<string, string[]>;
}

const ENGLISH: Catalogue = { pluralIndex: (count) => (count === 1 ? 0 : 1), texts: new Map() };
const C_LOCALE = /^(C|POSIX)$/;
const SIX_DAYS_MS = 6 * 24 * 3_600_000;

let catalogue: Catalogue | undefined;
let isEnglishOnly = false;

/** Reads gettext's variables, but the locale need not be installed. "pt_BR.UTF-8" gives pt_BR, then pt. */
function wantedLanguages(): string[] {
  const { LANGUAGE = '', LC_ALL, LC_MESSAGES, LANG } = process.env;
  const locale = LC_ALL || LC_MESSAGES || LANG || '';
  // The C locale overrides LANGUAGE.
  if (C_LOCALE.test(locale)) return [];
  // A match is the whole name and then its language, and both are tried.
  return (LANGUAGE || locale).split(':').flatMap((name) => /^([a-z]+)(?:_[A-Z]+)?/.exec(name) ?? []);
}

function loadCatalogue(): Catalogue {
  for (const language of wantedLanguages()) {
    if (language === 'en') break;
    const name = `words/${language}.cjs`;
    if (hasProgramFile(name)) return loadProgramFile(name) as Catalogue;
  }
  return ENGLISH;
}

const filledIn = (text: string, values: Values) =>
  text.replace(/\{(\w+)\}/g, (whole, name: string) => String(values[name] ?? whole));

/** `text` in the user's language, with each `{name}` filled in. */
export function say(text: string, values: Values = {}): string {
  catalogue ??= loadCatalogue();
  return filledIn(catalogue.texts.get(text)?.[0] ?? text, values);
}

/** The same for a text that depends on a number, which fills in `{count}`. */
export function sayCounted(one: string, many: string, count: number, values: Values = {}): string {
  catalogue ??= loadCatalogue();
  const translated = catalogue.texts.get(one)?.[catalogue.pluralIndex(count)];
  return filledIn(translated ?? (count === 1 ? one : many), { ...values, count });
}

export const saySender = ({ from }: { from: string }) => from || say('(unknown sender)');
export const saySubject = ({ subject }: { subject: string }) => subject || say('(no subject)');

/** Who wrote and about what, in one line. */
export const senderAndSubject = (message: { from: string; subject: string }) =>
  `${saySender(message)}: ${saySubject(message)}`;

/** The last line of a list of problems that does not show them all. */
export const sayMoreProblems = (count: number) =>
  sayCounted('and {count} more problem', 'and {count} more problems', count);

/** How a time names its day: not at all today, by the weekday where that leaves no doubt, and else by the date. */
function dayFormatOf(date: Date): Intl.DateTimeFormatOptions {
  if (date.toDateString() === new Date().toDateString()) return {};
  const isNear = Math.abs(date.getTime() - Date.now()) < SIX_DAYS_MS;
  return isNear ? { weekday: 'short' } : { month: 'short', day: 'numeric' };
}

/** A time as the user's locale writes it. */
export function sayTime(time: number): string {
  const { LC_ALL, LC_TIME, LANG } = process.env;
  const locale = isEnglishOnly ? '' : LC_ALL || LC_TIME || LANG || '';
  const name = /^[a-z]{2,3}(_[A-Z]{2})?(?![a-z])/.exec(locale)?.[0];
  const date = new Date(time);
  // The C locale has a 24-hour clock, with two digits.
  return date.toLocaleString(name?.replace('_', '-') ?? 'en-GB', {
    ...dayFormatOf(date),
    hour: name ? 'numeric' : '2-digit',
    minute: '2-digit',
  });
}

/** Switches this process to English, dates included. Call it if the font cannot draw the user's language. */
export function speakEnglish(): void {
  catalogue = ENGLISH;
  isEnglishOnly = true;
}
