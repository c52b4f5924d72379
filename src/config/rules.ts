// Reads the keys that decide which mail alerts, and when.
import { parseDuration } from '../common/duration.js';
import type { Rule, Wanted } from '../mail/rules.js';
import { parseHours, type Span } from './hours.js';
import { canonicalForm, type Plist } from './plist.js';
import { Section } from './section.js';
import type { Actions } from './actions.js';
import type { Rules } from './settings.js';

const RULE_KEYS = [
  ['From', 'from'],
  ['To', 'to'],
  ['Subject', 'subject'],
  ['List', 'list'],
] as const;

/** Longer than the half second between Dovecot's notices, so that a burst of mail is one alert there too. */
const DEFAULT_ALERT_DELAY_MS = 750;
const LONGEST_ALERT_DELAY_MS = 3600_000;
const LONGEST_HOURS = 1000;

/** Narrower than RFC 5322 allows, so that a name can go into an IMAP command as it is. */
const HEADER_NAME = /^[\w.+$#&!~-]+$/;

/** The text that a header must contain, or a list of such texts. */
function readWanted(section: Section, key: string): Wanted | undefined {
  const texts = section.oneOrMore(key)?.map((node) => (node.kind === 'string' ? node.text : ''));
  if (texts?.length === 0 || texts?.some((text) => !text.trim()))
    section.reject(key, 'expected a string that is not empty, or a list of such');
  if (texts?.some((text) => /^\*[^*]|[^*]\*$|\.\*/.test(text)))
    section.warn(key, 'a * here is no wildcard; write only the text that the header must contain', 'costly');
  return texts;
}

function readWantedHeaders(rule: Section): Rule['headers'] {
  const section = rule.section('Headers');
  // No key has been asked for yet, so these are all the entries.
  const names = section.unknownEntries.map(({ key }) => key);
  if (names.length === 0 && section.node.kind === 'dictionary')
    rule.reject('Headers', 'expected at least one header, such as { "X-Spam-Flag" = YES; }');
  return names.map((name) => {
    if (!HEADER_NAME.test(name))
      section.reject(name, "expected a header's name, such as X-Spam-Flag, without a colon or spaces");
    return { name, texts: readWanted(section, name) ?? [] };
  });
}

/** A misread rule would silence the wrong mail, so whatever is unclear in one is an error. */
function readRule(parent: Section, listKey: string, node: Plist): Rule {
  const rule: Rule = { findLine: () => parseInt(parent.document.place(node.offset)) };
  if (node.kind !== 'dictionary' || node.entries.length === 0) {
    const example = '{ From = "noreply@"; }';
    parent.document.report('error', node.offset, `${listKey}: expected a rule, such as ${example}`);
    return rule;
  }
  const section = new Section(parent.document, node, listKey);
  for (const [key, field] of RULE_KEYS) rule[field] = readWanted(section, key);
  if (section.has('Headers')) rule.headers = readWantedHeaders(section);
  for (const { key, offset } of section.unknownEntries) {
    const message = `a rule's keys are From, To (which covers Cc), Subject, List and Headers, not ${key}`;
    parent.document.report('error', offset, `${listKey}: ${message}`);
  }
  return rule;
}

function readAlertDelayMs(section: Section): number | undefined {
  return section.parsed('AlertDelay', 'a time from 0 to 1h, such as 5s', (text) => {
    // A bare number is seconds, as it is for UpdateInterval.
    const delayMs = parseDuration(text) ?? parseDuration(`${text}s`);
    return delayMs !== undefined && delayMs <= LONGEST_ALERT_DELAY_MS ? delayMs : undefined;
  });
}

function readHours(section: Section): Span[] | undefined {
  return section.oneOrMore('ActiveHours')?.flatMap((node) => {
    const spans =
      node.kind === 'string' && node.text.length <= LONGEST_HOURS ? parseHours(node.text) : undefined;
    const message = 'ActiveHours: expected days and a range of times, such as "Mon-Fri 8:30-18:00"';
    if (!spans) section.document.report('error', node.offset, message);
    return spans ?? [];
  });
}

/** Reads the top level, or a mailbox with the top level's rules as `inherited`. () turns an inherited list off. */
export function readRules(section: Section, inherited?: Rules): Rules {
  const read = (key: string) => section.oneOrMore(key)?.map((node) => readRule(section, key, node));
  // In an entry, a list names the folders that the key holds for. It is read with the entry's pattern.
  const flag = (key: string) => (inherited && section.isList(key)) || section.flag(key);
  const only = read('Only') ?? inherited?.only;
  const hours = readHours(section) ?? inherited?.hours;
  return {
    hours: hours?.length ? hours : undefined,
    announces: flag('Announce') ?? inherited?.announces ?? true,
    isCounted: flag('Counted') ?? inherited?.isCounted ?? true,
    important: read('Important') ?? inherited?.important ?? [],
    ignore: read('Ignore') ?? inherited?.ignore ?? [],
    only: only?.length ? only : undefined,
    alertDelayMs: readAlertDelayMs(section) ?? inherited?.alertDelayMs ?? DEFAULT_ALERT_DELAY_MS,
  };
}

/**
 * The section's own keys that choose which mail alerts, as a text that does not depend on their layout. The name of
 * the entry's state file is derived from this text, so a key added here would rename every such file.
 */
export function canonicalRules(section: Section): string {
  return ['Announce', 'Ignore', 'Only'].map((key) => section.oneOrMore(key)?.map(canonicalForm)).join(';');
}

/**
 * Warns of keys that ask for alerts, in a section whose mail never alerts. A sound or command beside the section's
 * own `Announce = No` is let pass, since that is how a user mutes a mailbox for a while.
 */
export function warnOfSilencedKeys(section: Section, actions?: Actions): void {
  const warn = (key: string) => section.warn(key, 'has no effect while Announce = No applies', 'costly');
  if (section.oneOrMore('Only')?.length) warn('Only');
  if (!actions || section.has('Announce')) return;
  if (section.has('ExecuteOnNew') && actions.executeOnNew !== undefined) warn('ExecuteOnNew');
  if (section.has('Sound') && actions.sound !== undefined) warn('Sound');
  if (section.has('Notify') && actions.notify !== 'No') warn('Notify');
}
