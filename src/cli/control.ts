// The options that speak to the running copy.
import { causeOf, failure } from '../common/errors.js';
import { Problems } from '../common/problems.js';
import { type MailCommand, mailboxToOpen } from '../monitor/status.js';
import { Visit } from '../sharing/visit.js';
import type { Arguments } from './arguments.js';
import { configIdentity, type Context, PREVIEWS_PER_MAILBOX, readConfiguration } from './configuration.js';
import { EXIT } from './exit.js';
import { printStatus, runOnce } from './once.js';

export async function runStatus(context: Context): Promise<number> {
  const { args, log, demoMailbox } = context;
  try {
    const visit =
      demoMailbox || 'trace' in args.options ? undefined : await Visit.begin(configIdentity(args));
    const status = await visit?.status(args.format.showsHeaders ? PREVIEWS_PER_MAILBOX : 0);
    for (const problem of status?.problems ?? []) log.warn(problem);
    if (status) return printStatus(status, context);
  } catch (error) {
    log.warn(`cannot ask the running copy, so checking here: ${causeOf(error)}`);
  }
  return runOnce(context);
}

/** The mail client starts from here: this process has the user's desktop, which the watcher may lack. */
async function open(visit: Visit, context: Context): Promise<number> {
  const { settings } = await readConfiguration(context);
  if (!settings) return EXIT.badInput;
  const mailbox = mailboxToOpen(await visit.status(PREVIEWS_PER_MAILBOX));
  await visit.command({ name: 'acknowledge' });

  const { Opener } = await import('../alerts/hooks.js');
  const problems = new Problems(context.log);
  await new Opener(problems).open(settings, mailbox);
  await visit.opened(problems.list).catch(() => undefined);
  return problems.list.length > 0 ? EXIT.failed : EXIT.fine;
}

function commandFor({ mode, snoozeMs }: Arguments): MailCommand {
  if (mode === 'refresh') return { name: 'refresh', isByHand: true };
  if (mode === 'snooze') return { name: 'snooze', until: snoozeMs > 0 ? Date.now() + snoozeMs : null };
  return { name: 'acknowledge' };
}

export async function runControl(context: Context): Promise<number> {
  const { args, log } = context;
  const configPath = configIdentity(args);
  try {
    const visit = await Visit.begin(configPath);
    if (!visit) {
      log.error(`no copy of this version is running with ${configPath}`);
      return EXIT.failed;
    }
    if (args.mode === 'open') return await open(visit, context);
    await visit.command(commandFor(args));
    return EXIT.fine;
  } catch (error) {
    throw failure('cannot reach the running copy', error);
  }
}
