// --check-config: reports what is wrong with the configuration, and lists what its local patterns match.
import { causeOf } from '../common/errors.js';
import { createLog } from '../common/log.js';
import { plainText } from '../common/plain-text.js';
import { describeProblem, Problems } from '../common/problems.js';
import { describeHours } from '../config/hours.js';
import { hasErrors, loadConfig } from '../config/load.js';
import type { MailboxSettings } from '../config/settings.js';
import { findLeftOut, isExcludedBy } from '../mailboxes/exclusion.js';
import { describePattern, MailboxList } from '../mailboxes/mailbox-list.js';
import type { PatternSearch } from '../mailboxes/pattern-search.js';
import { checkFrame, loadAnimations } from '../views/animations/animations.js';
import { type Context, reportProblems } from './configuration.js';
import { EXIT } from './exit.js';
import { standardStream } from './output.js';

type Warn = (message: string) => void;

const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

function checkPattern({ entry, listing, error }: PatternSearch, watchedNames: string[], warn: Warn): void {
  const { pattern } = entry;
  const title = describePattern(entry);
  if (error !== null) warn(error);
  if (!listing) return;
  const hint = 'it must match a whole name, as "**/Archive" does';
  for (const exclusion of pattern.exclude) {
    if (!listing.some((match) => isExcludedBy(exclusion, pattern, match)))
      warn(`${title}: Exclude "${exclusion}" matches nothing; ${hint}`);
  }
  const leftOut = [...findLeftOut(pattern, listing)]
    .map(([{ name }, reason]) => `left out: ${pattern.prefix}${name} (${reason})`)
    .sort();
  const lines = [...watchedNames, ...leftOut].map((line) => `  ${plainText(line)}\n`);
  if (lines.length > 0) standardStream('stdout').write(`${plainText(title)}:\n${lines.join('')}`);
}

async function checkEntry(entry: MailboxSettings, earlier: MailboxSettings[], warn: Warn): Promise<void> {
  const { name, type, locationKind, source } = entry;
  const finding = await source.inspect?.().catch(causeOf);
  if (finding !== undefined) warn(`${name}: ${finding}`);
  if (locationKind === undefined || source.location === undefined) return;
  if (earlier.some((other) => other.type === type && other.source.location === source.location))
    warn(`${name}: an earlier entry names the same mailbox, so it is checked twice`);
}

async function checkMailboxes(configured: MailboxSettings[], warn: Warn): Promise<void> {
  const problems = new Problems(createLog({ quiet: true, verbose: false }));
  const list = new MailboxList(problems);
  // No server is asked what a pattern matches.
  const entries = configured.map((entry) =>
    entry.locationKind === 'path' ? entry : { ...entry, pattern: undefined },
  );
  list.configure(entries);
  const mailboxes = await list.list();
  for (const [index, entry] of entries.entries()) {
    const search = list.searches.get(entry);
    const names = mailboxes.filter((mailbox) => mailbox.entry === index).map(({ name }) => name);
    if (search && !search.isLiteral) checkPattern(search, names, warn);
    else await checkEntry(entry, entries.slice(0, index), warn);
  }
  problems.list.map(describeProblem).forEach(warn);
  await list.close();
}

export async function checkConfig({ args, log }: Context): Promise<number> {
  const { path, settings, problems } = await loadConfig({ pathname: args.pathname });
  const warn = (message: string) => problems.push({ severity: 'warning', message: `warning: ${message}` });
  if (settings) {
    await loadAnimations(settings.appearance.animations, checkFrame, warn);
    for (const { name, rules } of settings.mailboxes)
      if (rules.hours) standardStream('stdout').write(`${name}: active ${describeHours(rules.hours)}\n`);
    await checkMailboxes(settings.mailboxes, warn);
  }
  reportProblems(problems, log);
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  standardStream('stdout').write(
    `${path}: ${counted(errors, 'error')}, ${counted(problems.length - errors, 'warning')}\n`,
  );
  return hasErrors(problems) ? EXIT.badInput : EXIT.fine;
}
