// Finds, reads and validates the configuration. The rest of this folder serves `loadConfig`.
import { statSync } from 'node:fs';
import { shellWord } from '../system/shell.js';
import { readActions } from './actions.js';
import { readAppearance } from './appearance.js';
import { Document, type ConfigProblem } from './document.js';
import { misplacedConfigWarning, configPath, SHIPPED_CONFIG } from './find-config.js';
import { readMailboxes } from './mailboxes.js';
import { escapePath, userConfigPath } from './paths.js';
import { dictionary, type Plist } from './plist.js';
import { readRules, warnOfSilencedKeys } from './rules.js';
import { Section } from './section.js';
import type { Settings } from './settings.js';
import { findUsualMailboxes, type LocalMailbox, spoolMailbox } from './usual-mailboxes.js';

export interface LoadedConfig {
  path: string;
  /** Absent if the file could not be parsed; not to be run if `problems` holds an error. */
  settings?: Settings;
  problems: ConfigProblem[];
}

const READABLE_BY_OTHERS = 0o044;

export function hasErrors(problems: ConfigProblem[]): boolean {
  return problems.some((problem) => problem.severity === 'error');
}

function asPlist({ name, type, path }: LocalMailbox): Plist {
  return dictionary({ Name: name, Type: type, Options: dictionary({ Path: escapePath(path) }) });
}

async function unconfiguredMailboxes(path: string, problems: ConfigProblem[]): Promise<LocalMailbox[]> {
  const found = await findUsualMailboxes();
  if (found.length > 0) return found;
  const spool = spoolMailbox();
  const file = path === SHIPPED_CONFIG ? userConfigPath() : path;
  const example = '{ Mailboxes = ({ Name = Home; Type = maildir; Options = { Path = "~/mail"; }; }); }';
  const message = `no mailbox found, so watching ${spool.path}; run WMMail --setup, or name yours in ${file}, like this: ${example}`;
  problems.push({ severity: 'warning', message, costsMail: true });
  return [spool];
}

/** Bypasses Section's getters, which would accept Password for every mailbox type and report a bad value again. */
function keyWithPassword({ node }: Section): string | undefined {
  const entries = node.kind === 'dictionary' ? node.entries : [];
  return entries.find(({ key, value }) => {
    const isProxyLogin = /^proxy$/i.test(key) && value.kind === 'string' && value.text.includes('@');
    return isProxyLogin || /^password$/i.test(key);
  })?.key;
}

function warnOfExposedPassword(path: string, mailboxes: Section[]): void {
  for (const options of mailboxes.map((mailbox) => mailbox.section('Options'))) {
    const key = keyWithPassword(options);
    if (key === undefined) continue;
    const mode = statSync(path, { throwIfNoEntry: false })?.mode ?? 0;
    if (mode & READABLE_BY_OTHERS)
      options.warn(key, `other users can read this file; run: chmod 600 ${shellWord(path)}`);
    return;
  }
}

async function openSection(
  path: string,
  problems: ConfigProblem[],
  defaults?: Section,
  text?: string,
): Promise<Section | undefined> {
  const document = new Document(path, problems);
  const root = await document.parse(text);
  return root && new Section(document, root, 'the file', defaults);
}

export interface LoadOptions {
  pathname?: string;
  /** The file's content, in place of what is on disk. The file need not exist. */
  text?: string;
  /** A mailbox to watch in place of the file's. */
  demoMailbox?: LocalMailbox;
  /** For a run that draws nothing. */
  skipThemes?: boolean;
}

export async function loadConfig({
  pathname,
  text,
  demoMailbox,
  skipThemes = false,
}: LoadOptions): Promise<LoadedConfig> {
  const path = configPath(pathname);
  const problems: ConfigProblem[] = [];
  const misplaced =
    pathname === undefined && text === undefined && !demoMailbox ? misplacedConfigWarning() : undefined;
  if (misplaced !== undefined) problems.push({ severity: 'warning', message: misplaced, costsMail: true });
  // Defaults belong in the shipped file, defaults/WMMail. A `??` below serves if a value is wrong, or is not there.
  const shipped = await openSection(SHIPPED_CONFIG, problems);
  const top = await openSection(path, problems, shipped, text);
  if (!shipped || !top) return { path, problems };

  const actions = readActions(top);
  // Asked even in the demo, or Mailboxes would be reported as an unknown key.
  const hasMailboxesKey = top.has('Mailboxes');
  let nodes = demoMailbox && [asPlist(demoMailbox)];
  nodes ??= hasMailboxesKey
    ? (top.list('Mailboxes') ?? [])
    : (await unconfiguredMailboxes(path, problems)).map(asPlist);
  if (nodes.length === 0 && !hasErrors(problems))
    top.warn('Mailboxes', 'the list is empty, so nothing is watched', 'costly');
  const sections = nodes.map((node) => new Section(top.document, node, 'a mailbox'));
  const settings: Settings = {
    appearance: await readAppearance(top, skipThemes ? undefined : shipped.requiredText('Theme'), problems),
    beep: !top.flag('DisableBeep'),
    doubleClickMs: top.time('DoubleClickTime', 'milliseconds', 0, 60_000) ?? 0,
    executeOnNewOnce: top.flag('ExecuteOnNewOnce') ?? false,
    actions,
    mailboxes: await readMailboxes(top, sections, {
      // The demo must not fetch the user's real mail.
      actions: demoMailbox ? { ...actions, executeOnUpdate: undefined } : actions,
      rules: readRules(top),
    }),
  };
  const areAllMuted = sections.length > 0 && settings.mailboxes.every(({ rules }) => !rules.announces);
  if (!demoMailbox && areAllMuted) warnOfSilencedKeys(top);
  if (text === undefined) warnOfExposedPassword(path, sections);
  // The first mailbox serves as a sample of the keys that belong in a mailbox.
  top.warnOfUnknownKeys(
    ...sections.slice(0, 1).flatMap((section) => [
      { section, place: 'in a mailbox, beside its Type' },
      { section: section.section('Options'), place: "in a mailbox's Options" },
    ]),
  );
  return { path, settings, problems };
}
