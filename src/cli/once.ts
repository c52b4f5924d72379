// --once, which --status and --list also fall back to. It is apart from control.ts so that it loads no socket code.
import { Problems } from '../common/problems.js';
import type { Log } from '../common/log.js';
import type { Settings } from '../config/settings.js';
import { LIMITS } from '../limits.js';
import { checkOnce } from '../scheduler/check-once.js';
import type { Status } from '../state-machine/status.js';
import { pathOfLatestState } from '../saved-state/carry-over.js';
import { Store } from '../saved-state/store.js';
import { describeFailures, type Format } from '../views/bar/formats.js';
import { type Context, readConfiguration } from './configuration.js';
import { EXIT } from './exit.js';
import { printLines } from './output.js';
import { configNames } from './group.js';

export const previewsFor = ({ showsHeaders }: Format) => (showsHeaders ? LIMITS.listedMessages : 0);

/** Logs the mailboxes that fail, and returns the exit status. A mailbox that is pending has not failed. */
export function reportFailures({ mailboxes }: Status, log: Log): number {
  const failures = describeFailures(mailboxes.filter(({ isPending }) => !isPending));
  if (mailboxes.some(({ isPending }) => isPending))
    log.warn('the first check of some mailboxes has not finished');
  for (const line of failures) log.error(line);
  return failures.length > 0 ? EXIT.failed : EXIT.fine;
}

/** Checks the mail in this process. Undefined if the configuration has errors, which have then been logged. */
export async function checkHere(
  context: Context,
  previews: number,
): Promise<{ status: Status; settings: Settings } | undefined> {
  const { args, log, demoMailbox } = context;
  const { settings, problems: ofConfiguration } = await readConfiguration(context);
  if (!settings) return undefined;

  const problems = new Problems(log);
  const configPath = pathOfLatestState(configNames(args));
  const status = await checkOnce(settings.mailboxes, {
    previews,
    problems,
    store: demoMailbox ? undefined : new Store({ role: 'read-only', configPath, log, problems }),
  });
  return { status: { ...status, problems: [...ofConfiguration, ...status.problems] }, settings };
}

export async function runOnce(context: Context): Promise<number> {
  const { format, log } = context;
  const checked = await checkHere(context, previewsFor(format));
  if (!checked) return EXIT.badInput;
  await printLines([format.render(checked.status, checked.settings.appearance)]);
  return reportFailures(checked.status, log);
}
