// Reads the entries of Mailboxes, and has each type's driver read the entry's Options.
import { causeOf } from '../common/errors.js';
import { hashText } from '../common/hash.js';
import { plainText } from '../common/plain-text.js';
import { didYouMean } from '../common/suggest.js';
import { BUILT_IN_TYPES, loadBuiltInDriver, loadDriverModule, resolveType } from '../drivers/registry.js';
import type { Source, SourceDriver } from '../drivers/source.js';
import { LIMITS } from '../limits.js';
import { readActions } from './actions.js';
import { expandPath } from './paths.js';
import { canonicalForm, dictionary } from './plist.js';
import { canonicalRules, readRules, warnOfSilencedKeys } from './rules.js';
import { Section } from './section.js';
import type { MailboxSettings, Pattern } from './settings.js';

/** What a mailbox takes from the top level, unless it has the key itself. */
type Inherited = Pick<MailboxSettings, 'actions' | 'rules'>;

const DEFAULT_INTERVAL_SECONDS = 15;

async function findDriver(section: Section, type: string): Promise<SourceDriver | undefined> {
  if (type === '') return undefined;
  if (BUILT_IN_TYPES.includes(type)) return loadBuiltInDriver(type);
  const looksLikePath = /[/$]|\.[cm]?js$/.test(type);
  if (!looksLikePath) {
    const hint = didYouMean(type, BUILT_IN_TYPES);
    section.reject('Type', `expected ${BUILT_IN_TYPES.join(', ')} or the path of a driver${hint}`);
    return undefined;
  }
  const path = section.path('Type');
  if (section.pathError !== undefined) return undefined;
  try {
    return await loadDriverModule(path);
  } catch (error) {
    section.reject('Type', `cannot load ${path}: ${causeOf(error)}`);
    return undefined;
  }
}

function openSource(section: Section, options: Section, driver: SourceDriver): Source | undefined {
  try {
    return driver.open(options);
  } catch (error) {
    section.reject('Type', `the driver failed: ${causeOf(error)}`);
    return undefined;
  }
}

/** A path that cannot be expanded fails its own mailbox at each check, while the other mailboxes work. */
function failingSource(reason: string): Source {
  return { check: () => Promise.reject(new Error(reason)), inspect: () => Promise.resolve(reason) };
}

function readFolderPatterns(section: Section, key: string): string[] {
  return (section.oneOrMore(key) ?? []).flatMap((node) => {
    if (node.kind !== 'string' || node.text === '') {
      section.document.report('error', node.offset, `${key}: expected a pattern, such as "Lists/old-*"`);
      return [];
    }
    const pattern = node.text.replace(/(?<=.)\/$/, '');
    try {
      return /^[~$]/.test(pattern) ? expandPath(pattern) : pattern;
    } catch {
      // A folder's own name may start with "~" or "$".
      return pattern;
    }
  });
}

/** Gives undefined for an entry with no wildcard. `source` is undefined if the driver or the path has failed. */
function readPattern(section: Section, name: string, source: Source | undefined): Pattern | undefined {
  const exclude = readFolderPatterns(section, 'Exclude');
  const listOf = (key: string) => (section.isList(key) ? readFolderPatterns(section, key) : undefined);
  const [announced, counted] = [listOf('Announce'), listOf('Counted')];
  const excludesUsual = section.flag('ExcludeUsual') ?? true;
  if (source?.pattern !== undefined)
    return {
      written: source.pattern,
      prefix: name && `${name}/`,
      exclude,
      excludesUsual,
      announced,
      counted,
    };
  // These keys show that the user expects subfolders to be watched, and they are not.
  const warn = (key: string) => section.warn(key, 'has no effect without a * in Path or Folder', 'costly');
  if (source && exclude.length > 0) warn('Exclude');
  if (source && !excludesUsual) warn('ExcludeUsual');
  for (const key of source ? ['Announce', 'Counted'] : [])
    if (section.isList(key))
      section.reject(key, 'expected Yes or No; a list of folders needs a * in Path or Folder');
  return undefined;
}

async function readMailbox(section: Section, top: Section, inherited: Inherited): Promise<MailboxSettings> {
  const { document } = section;
  const { type, impliedOptions = {} } = resolveType(section.requiredText('Type').trim());
  // A type may imply options, as imaps implies TLS. Those that are written take precedence.
  const implied = new Section(document, dictionary(impliedOptions), 'Type');
  const options = section.section('Options', implied);
  const driver = await findDriver(section, type);
  const opened = driver && openSource(section, options, driver);
  const pathError = section.pathError ?? options.pathError;
  const source = pathError === undefined ? opened : undefined;
  const watch = section.flag('Watch') ?? true;
  const writtenName = plainText(section.text('Name') ?? '');
  const name = writtenName || type;
  const interval = section.period(
    'UpdateInterval',
    'seconds',
    LIMITS.intervalSeconds,
    DEFAULT_INTERVAL_SECONDS,
  );
  const allOptions = [implied.node, options.node].map(canonicalForm);
  const settings = {
    name,
    type,
    // `readMailboxes` appends the entry's rank among its twins.
    identity: hashText(`${name}\n${canonicalRules(section)}`).toString(16),
    locationKind: driver?.locationKind,
    intervalMs: interval * 1000,
    isIntervalWritten: section.has('UpdateInterval'),
    watch,
    rules: readRules(section, inherited.rules),
    pattern: readPattern(section, writtenName, source),
    actions: readActions(section, inherited.actions),
    signature: [type, watch, pathError, document.folder, ...allOptions].join('\n'),
    source: source ?? failingSource(pathError ?? 'it has no driver'),
  };

  // Important mail still makes use of the entry's actions.
  if (!settings.rules.announces)
    warnOfSilencedKeys(section, settings.rules.important.length > 0 ? undefined : settings.actions);
  const atTop = { section: top, place: 'at the top level, beside Mailboxes' };
  // Only the driver knows the keys of Options.
  for (const each of opened ? [options, ...options.children] : [])
    each.warnOfUnknownKeys({ section, place: 'outside Options, beside Type' }, atTop);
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
