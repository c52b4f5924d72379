// --once, which --status also falls back to. It is apart from control.ts so that it loads no socket code.
import { Problems } from '../common/problems.js';
import { checkOnce } from '../scheduler/check-once.js';
import type { Status } from '../state-machine/status.js';
import { Store } from '../saved-state/store.js';
import { describeFailures } from '../views/bar/formats.js';
import { type Context, PREVIEWS_PER_MAILBOX, readConfiguration } from './configuration.js';
import { EXIT } from './exit.js';
import { configIdentity } from './group.js';

/** Prints the status, logs its failures, and returns the exit status. A mailbox that is pending has not failed. */
export function reportStatus(status: Status, { args, log }: Context): number {
  const failures = describeFailures(status.mailboxes.filter(({ isPending }) => !isPending));
  if (status.mailboxes.some(({ isPending }) => isPending))
    log.warn('the first check of some mailboxes has not finished');
  for (const line of failures) log.error(line);
  process.stdout.write(`${args.format.render(status)}\n`);
  return failures.length > 0 ? EXIT.failed : EXIT.fine;
}

export async function runOnce(context: Context): Promise<number> {
  const { args, log, demoMailbox } = context;
  const { settings, problems: ofConfiguration } = await readConfiguration(context);
  if (!settings) return EXIT.badInput;

  const problems = new Problems(log);
  const configPath = configIdentity(args);
  const status = await checkOnce(settings.mailboxes, {
    previews: args.format.showsHeaders ? PREVIEWS_PER_MAILBOX : 0,
    problems,
    store: demoMailbox ? undefined : new Store({ role: 'read-only', configPath, log, problems }),
  });
  return reportStatus({ ...status, problems: [...ofConfiguration, ...status.problems] }, context);
}
