import { causeOf } from '../common/errors.js';
import { createLog } from '../common/log.js';
import { plainText } from '../common/plain-text.js';
import { Problems } from '../common/problems.js';
import { hasErrors, loadConfig } from '../config/load.js';
import { isLocalType } from '../config/patterns.js';
import type { MailboxSettings } from '../config/settings.js';
import { findLeftOut, isExcludedBy } from '../monitor/exclusion.js';
import type { PatternEntry, PatternSearch } from '../monitor/pattern-search.js';
import { describePattern, hasPattern, MailboxList } from '../monitor/mailbox-list.js';
import { checkFrame, loadAnimations } from '../views/icon/animations.js';
import { type Context, reportProblems } from './configuration.js';
import { EXIT } from './exit.js';

type Warn = (message: string) => void;

const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

function describeMatches(entry: PatternEntry, search: PatternSearch, names: string[], warn: Warn): void {
  const title = describePattern(entry);
  if (search.fault !== undefined) warn(search.fault);
  for (const exclusion of search.found ? entry.pattern.exclude : []) {
    if (!search.found?.some((match) => isExcludedBy(exclusion, entry.pattern, match)))
      warn(
        `${title}: Exclude "${exclusion}" matches nothing; it must match a whole name, as "**/Archive" does`,
      );
  }
  const leftOut = [...findLeftOut(entry.pattern, search.found ?? [])]
    .map(([{ name }, reason]) => `left out: ${entry.pattern.prefix}${name} (${reason})`)
    .sort();
  const lines = [...names, ...leftOut].map((line) => `  ${plainText(line)}\n`);
  if (lines.length > 0) process.stdout.write(`${plainText(title)}:\n${lines.join('')}`);
}

async function checkMailboxes(entries: MailboxSettings[], warn: Warn): Promise<void> {
  const problems = new Problems(createLog({ quiet: true, verbose: false }));
  const list = new MailboxList(problems);
  // A server is not asked what matches.
  const offline = entries.map((entry) =>
    isLocalType(entry.type) ? entry : { ...entry, pattern: undefined },
  );
  list.configure(offline);
  const listed = await list.list();
  for (const [index, entry] of offline.entries()) {
    const search = list.searchOf(entry);
    const names = listed.filter((mailbox) => mailbox.entry === index).map(({ name }) => name);
    if (hasPattern(entry) && search && !search.isLiteral) {
      describeMatches(entry, search, names, warn);
      continue;
    }
    const finding = await entry.source.inspect?.().catch(causeOf);
    if (finding !== undefined) warn(`${entry.name}: ${finding}`);
    const { location } = entry.source;
    const twin = offline.find(({ type, source }) => type === entry.type && source.location === location);
    if (
      location !== undefined &&
      twin !== entry &&
      (isLocalType(entry.type) || ['imap', 'pop3'].includes(entry.type))
    )
      warn(`${entry.name}: an earlier entry names the same mailbox, so its mail is counted twice`);
  }
  problems.list.forEach(warn);
  await list.close();
}

export async function checkConfig({ args, log }: Context): Promise<number> {
  const { path, settings, problems } = await loadConfig({ pathname: args.pathname });
  const warn = (message: string) => problems.push({ severity: 'warning', message: `warning: ${message}` });
  if (settings) {
    await loadAnimations(settings.appearance.animations, checkFrame, warn);
    await checkMailboxes(settings.mailboxes, warn);
  }
  reportProblems(problems, log);
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  process.stdout.write(
    `${path}: ${counted(errors, 'error')}, ${counted(problems.length - errors, 'warning')}\n`,
  );
  return hasErrors(problems) ? EXIT.badInput : EXIT.fine;
}
