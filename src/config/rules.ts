import type { Plist } from './plist.js';
import { Section } from './section.js';
import type { Rule, Rules } from './settings.js';

const FIELDS = { from: 'From', to: 'To', subject: 'Subject', list: 'List' } as const;

/** A misread rule would silence the wrong mail, so whatever is unclear in one is an error. */
function readRule(parent: Section, key: string, node: Plist): Rule {
  const rule: Rule = {};
  if (node.kind !== 'dictionary' || node.entries.length === 0) {
    const example = '{ From = "noreply@"; }';
    parent.document.report('error', node.offset, `${key}: expected a rule, such as ${example}`);
    return rule;
  }
  const section = new Section(parent.document, node, key);
  for (const [field, name] of Object.entries(FIELDS) as [keyof Rule, string][]) {
    const text = section.parsed(name, 'a string that is not empty', (each) =>
      each.trim() ? each : undefined,
    );
    if (text === undefined) continue;
    rule[field] = text;
    if (/^\*[^*]|[^*]\*$|\.\*/.test(text))
      section.warn(
        name,
        'a * here is no wildcard; write only the text that the header must contain',
        'costly',
      );
  }
  for (const { key: unknown, offset } of section.unknownEntries) {
    const message = `${key}: a rule's keys are From, To (which covers Cc), Subject and List, not ${unknown}`;
    parent.document.report('error', offset, message);
  }
  return rule;
}

/** A key that a mailbox has takes the place of the top level's; there, an empty list turns it off. */
export function readRules(section: Section, inherited?: Rules): Rules {
  const read = (key: string) => section.oneOrMore(key)?.map((node) => readRule(section, key, node));
  const only = read('Only') ?? inherited?.only;
  return {
    announces: section.flag('Announce') ?? inherited?.announces ?? true,
    ignore: read('Ignore') ?? inherited?.ignore ?? [],
    only: only?.length ? only : undefined,
  };
}
