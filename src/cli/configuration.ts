// Reads the configuration for a mode, and passes its problems on to the log and the status.
import type { Problem } from '../common/problems.js';
import type { Log } from '../common/log.js';
import { plainText } from '../common/plain-text.js';
import { type ConfigProblem, Document } from '../config/document.js';
import { hasErrors, loadConfig } from '../config/load.js';
import { configPath, SHIPPED_CONFIG } from '../config/find-config.js';
import { Section } from '../config/section.js';
import type { Settings } from '../config/settings.js';
import type { LocalMailbox } from '../config/usual-mailboxes.js';
import type { Format } from '../views/bar/formats.js';
import type { Arguments } from './arguments.js';

/** What every mode starts from. */
export interface Context {
  args: Arguments;
  log: Log;
  /** How a status is printed. */
  format: Format;
  demoMailbox: LocalMailbox | undefined;
}

export function reportProblems(problems: ConfigProblem[], log: Log): void {
  for (const { severity, message } of problems) log[severity === 'error' ? 'error' : 'warn'](message);
}

export interface Configuration {
  path: string;
  /** Absent if the file has errors. */
  settings?: Settings;
  /** For the status: its errors, or else the warnings that may cost the user mail or an alert. */
  problems: Problem[];
}

const MOST_PROBLEMS_SHOWN = 3;

function forStatus(problems: ConfigProblem[]): string[] {
  const errors = problems.filter(({ severity }) => severity === 'error');
  const serious = errors.length > 0 ? errors : problems.filter(({ costsMail }) => costsMail);
  const lines = serious.slice(0, MOST_PROBLEMS_SHOWN).map(({ message }) => plainText(message));
  const more = serious.length - lines.length;
  return more > 0 ? [...lines, `And ${more} more, which WMMail --check-config lists`] : lines;
}

/** Loads the configuration and says what is wrong with it. */
export async function readConfiguration({ args, log, demoMailbox }: Context): Promise<Configuration> {
  const { path, settings, problems } = await loadConfig({
    pathname: args.pathname,
    demoMailbox,
    skipThemes: args.mode !== 'dock' && args.mode !== 'tray',
  });
  log.debug(`read ${path}`);
  reportProblems(problems, log);
  return {
    path,
    settings: hasErrors(problems) ? undefined : settings,
    problems: forStatus(problems).map((message) => ({ subject: '', message })),
  };
}

/** Reads this key alone, so that --status loads no driver. What is wrong with the file is the running copy's to say. */
export async function hidesWithoutUnread({ pathname }: Arguments): Promise<boolean> {
  const document = new Document(configPath(pathname), []);
  const root = await document.parse();
  return (root && new Section(document, root, 'the file').flag('HideWithoutUnread')) ?? false;
}

/** The default settings, with no mailbox. The icon is drawn with them while the user's file has errors. */
export async function shippedSettings(): Promise<Settings> {
  const { path, settings } = await loadConfig({ pathname: SHIPPED_CONFIG });
  if (!settings) throw new Error(`cannot read ${path}`);
  return { ...settings, mailboxes: [] };
}
