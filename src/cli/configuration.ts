import type { Log } from '../common/log.js';
import type { Problem } from '../config/document.js';
import { hasErrors, loadConfig } from '../config/load.js';
import type { Settings } from '../config/settings.js';
import type { LocalMailbox } from '../config/usual-mailboxes.js';
import type { Arguments } from './arguments.js';

/** What every mode starts from. */
export interface Context {
  args: Arguments;
  log: Log;
  demoMailbox: LocalMailbox | undefined;
}

/** A dozen would crowd the panel, and cost a remote check as many round trips. */
export const PREVIEWS_PER_MAILBOX = 3;

export function reportProblems(problems: Problem[], log: Log): void {
  for (const { severity, message } of problems) log[severity === 'error' ? 'error' : 'warn'](message);
}

/** Loads the configuration and says what is wrong with it. `settings` is absent if it cannot be used. */
export async function readConfiguration({
  args,
  log,
  demoMailbox,
}: Context): Promise<{ path: string; settings?: Settings }> {
  const { path, settings, problems } = await loadConfig({
    pathname: args.pathname,
    only: demoMailbox,
    skipThemes: args.mode !== 'dock',
  });
  log.debug(`read ${path}`);
  reportProblems(problems, log);
  return { path, settings: hasErrors(problems) ? undefined : settings };
}
