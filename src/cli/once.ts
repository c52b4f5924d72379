import { Problems } from '../common/problems.js';
import { checkOnce } from '../monitor/check-once.js';
import { Store } from '../monitor/store.js';
import { type Context, PREVIEWS_PER_MAILBOX, readConfiguration } from './configuration.js';
import { EXIT } from './exit.js';

export async function runOnce(context: Context): Promise<number> {
  const { args, log, demoMailbox } = context;
  const { path, settings } = await readConfiguration(context);
  if (!settings) return EXIT.badInput;

  const problems = new Problems(log);
  const status = await checkOnce(settings.mailboxes, {
    previews: args.format.showsHeaders ? PREVIEWS_PER_MAILBOX : 0,
    problems,
    store: demoMailbox ? undefined : new Store({ role: 'read-only', configPath: path, log, problems }),
  });
  const failed = status.mailboxes.filter(({ error }) => error !== null);
  for (const { name, error } of failed) log.error(`${name}: ${error ?? ''}`);
  process.stdout.write(`${args.format.render(status)}\n`);
  return failed.length > 0 ? EXIT.failed : EXIT.fine;
}
