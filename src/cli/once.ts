import { Problems } from '../common/problems.js';
import { checkOnce } from '../monitor/check-once.js';
import type { Status } from '../monitor/status.js';
import { Store } from '../monitor/store.js';
import { describeFailures } from '../views/counts.js';
import { configIdentity, type Context, PREVIEWS_PER_MAILBOX, readConfiguration } from './configuration.js';
import { EXIT } from './exit.js';

/** Gives the exit status that goes with it. */
export function printStatus(status: Status, { args, log }: Context): number {
  const failures = describeFailures(status.mailboxes);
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
  return printStatus({ ...status, problems: [...ofConfiguration, ...status.problems] }, context);
}
