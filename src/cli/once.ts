import { NO_MEMORY } from '../monitor/state-machine.js';
import { summarize } from '../monitor/status.js';
import { Store } from '../monitor/store.js';
import { Tracker } from '../monitor/tracker.js';
import { type Context, PREVIEWS_PER_MAILBOX, readConfiguration } from './configuration.js';
import { EXIT } from './exit.js';

export async function runOnce(context: Context): Promise<number> {
  const { args, log, demoMailbox } = context;
  const { settings } = await readConfiguration(context);
  if (!settings) return EXIT.badInput;

  const store = new Store('read-only', log);
  const request = {
    previews: args.format.showsHeaders ? PREVIEWS_PER_MAILBOX : 0,
    thorough: false,
    isLast: true,
  };
  const mailboxes = await Promise.all(
    settings.mailboxes.map(async (mailbox) => {
      const tracker = new Tracker(mailbox, demoMailbox ? NO_MEMORY : await store.load(mailbox));
      await tracker.check(request);
      return tracker.status;
    }),
  );
  const failed = mailboxes.filter(({ error }) => error !== null);
  for (const { name, error } of failed) log.error(`${name}: ${error ?? ''}`);
  process.stdout.write(`${args.format.render(summarize(mailboxes))}\n`);
  await Promise.allSettled(settings.mailboxes.map(async ({ mailbox }) => mailbox.close?.()));
  return failed.length > 0 ? EXIT.failed : EXIT.fine;
}
