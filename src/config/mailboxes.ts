import { causeOf } from '../common/errors.js';
import { hashText } from '../common/hash.js';
import { plainText } from '../common/plain-text.js';
import { didYouMean } from '../common/suggest.js';
import { BUILT_IN_TYPES, loadBuiltInDriver, loadDriverModule } from '../drivers/registry.js';
import type { Source, SourceDriver } from '../drivers/source.js';
import { LIMITS } from '../limits.js';
import { readActions } from './actions.js';
import { addLocalMatching, isLocalType, readPattern } from './patterns.js';
import { canonicalForm, dictionary } from './plist-nodes.js';
import { canonicalRules, readRules, warnOfSilencedKeys } from './rules.js';
import { Section } from './section.js';
import type { MailboxSettings } from './settings.js';

/** What a mailbox takes from the top level, unless it has the key itself. */
export type Inherited = Pick<MailboxSettings, 'actions' | 'rules'>;

const DEFAULT_INTERVAL_SECONDS = 15;

const TYPE_SPELLINGS = new Map([
  ['imaps', 'imap'],
  ['imap4', 'imap'],
  ['pop', 'pop3'],
  ['pops', 'pop3'],
  ['pop3s', 'pop3'],
]);

function failingMailbox(fault: string): Source {
  return { check: () => Promise.reject(new Error(fault)), inspect: () => Promise.resolve(fault) };
}

async function findDriver(section: Section, type: string): Promise<SourceDriver | undefined> {
  if (type === '') return undefined;
  if (BUILT_IN_TYPES.includes(type)) return loadBuiltInDriver(type);
  if (!/[/$]|\.[cm]?js$/.test(type)) {
    const hint = didYouMean(type, BUILT_IN_TYPES);
    section.reject('Type', `expected ${BUILT_IN_TYPES.join(', ')} or the path of a driver${hint}`);
    return undefined;
  }
  const path = section.path('Type');
  if (section.pathFault !== undefined) return undefined;
  try {
    return await loadDriverModule(path);
  } catch (error) {
    section.reject('Type', `cannot load ${path}: ${causeOf(error)}`);
    return undefined;
  }
}

function openMailbox(section: Section, options: Section, driver: SourceDriver): Source | undefined {
  try {
    return driver.open(options);
  } catch (error) {
    section.reject('Type', `the driver failed: ${causeOf(error)}`);
    return undefined;
  }
}

async function readMailbox(section: Section, top: Section, inherited: Inherited): Promise<MailboxSettings> {
  const written = section.requiredText('Type').trim();
  const spelling = written.toLowerCase();
  const type = TYPE_SPELLINGS.get(spelling) ?? (BUILT_IN_TYPES.includes(spelling) ? spelling : written);
  const impliesTls = TYPE_SPELLINGS.has(spelling) && spelling.endsWith('s');
  const implied = new Section(section.document, dictionary(impliesTls ? { Security: 'TLS' } : {}), 'Type');
  const options = section.section('Options', implied);
  const driver = await findDriver(section, type);
  const mailbox = driver && openMailbox(section, options, driver);
  const fault = section.pathFault ?? options.pathFault;
  if (mailbox && isLocalType(type)) addLocalMatching(mailbox, type, driver, options);
  const source = fault === undefined ? mailbox : undefined;
  const watch = section.flag('Watch') ?? true;
  const name = plainText(section.text('Name') ?? '') || type;
  const settings = {
    name,
    type,
    identity: hashText(`${name}\n${canonicalRules(section)}`).toString(16),
    intervalMs:
      section.period('UpdateInterval', 'seconds', LIMITS.intervalSeconds, DEFAULT_INTERVAL_SECONDS) * 1000,
    isIntervalWritten: section.has('UpdateInterval'),
    watch,
    rules: readRules(section, inherited.rules),
    pattern: readPattern(section, options.text.bind(options, isLocalType(type) ? 'Path' : 'Folder'), source),
    actions: readActions(section, inherited.actions),
    signature: [type, impliesTls, watch, fault, section.document.folder, canonicalForm(options.node)].join(
      '\n',
    ),
    source: source ?? failingMailbox(fault ?? 'it has no driver'),
  };
  if (!settings.rules.announces) warnOfSilencedKeys(section, settings.actions);
  const atTop = { section: top, place: 'at the top level, beside Mailboxes' };
  if (mailbox) options.warnOfUnknownKeys({ section, place: 'outside Options, beside Type' }, atTop);
  section.warnOfUnknownKeys({ section: options, place: 'inside Options = { ... };' }, atTop);
  return settings;
}

export async function readMailboxes(
  top: Section,
  sections: Section[],
  inherited: Inherited,
): Promise<MailboxSettings[]> {
  const mailboxes: MailboxSettings[] = [];
  const twinCounts = new Map<string, number>();
  for (const section of sections) {
    const mailbox = await readMailbox(section, top, inherited);
    // Entries with the same name, rules and location differ only by their order in the file.
    const twinKey = [mailbox.identity, mailbox.type, mailbox.source.location].join('\n');
    const rank = (twinCounts.get(twinKey) ?? 0) + 1;
    twinCounts.set(twinKey, rank);
    mailboxes.push({ ...mailbox, identity: `${mailbox.identity}-${rank}` });
  }
  return mailboxes;
}
