// The options that speak to the running copy.
import { causeOf, failure } from '../common/errors.js';
import { describeProblem, Problems } from '../common/problems.js';
import { type MailCommand, mailboxToOpen } from '../state-machine/status.js';
import { WatcherLost } from '../sharing/client.js';
import { groupsWith } from '../sharing/election.js';
import { RemoteControl } from '../sharing/remote-control.js';
import type { Arguments } from './arguments.js';
import { type Context, PREVIEWS_PER_MAILBOX, readConfiguration } from './configuration.js';
import { EXIT } from './exit.js';
import { findGroup, type FoundGroup } from './group.js';
import { reportStatus, runOnce } from './once.js';

/** If the group is uncertain, because the file is broken or a variable is unset, any copy with that file will do. */
async function connect(group: FoundGroup): Promise<RemoteControl | undefined> {
  try {
    for (const candidate of group.isCertain ? [group] : [group, ...groupsWith(group.configPath)]) {
      const control = await RemoteControl.connect(candidate);
      if (control) return control;
    }
    return undefined;
  } catch (error) {
    const isIncompatible = error instanceof WatcherLost && error.kind === 'incompatible';
    throw isIncompatible ? new Error('it is of another version; restart WMMail') : error;
  }
}

export async function runStatus(context: Context): Promise<number> {
  const { args, log, demoMailbox } = context;
  if (demoMailbox || 'trace' in args.options) return runOnce(context);
  try {
    const control = await connect(await findGroup(args));
    const status = await control?.status(args.format.showsHeaders ? PREVIEWS_PER_MAILBOX : 0);
    for (const problem of status?.problems ?? []) log.warn(describeProblem(problem));
    if (status) return reportStatus(status, context);
  } catch (error) {
    log.warn(`cannot ask the running copy, so checking here: ${causeOf(error)}`);
  }
  return runOnce(context);
}

/** The mail client starts from here: this process has the user's desktop, which the watcher may lack. */
async function open(control: RemoteControl, context: Context): Promise<number> {
  const { settings } = await readConfiguration(context);
  if (!settings) return EXIT.badInput;
  const mailbox = mailboxToOpen(await control.status(PREVIEWS_PER_MAILBOX));
  await control.command({ name: 'acknowledge' });

  const { Opener } = await import('../alerts/hooks.js');
  const problems = new Problems(context.log);
  await new Opener(problems).open(settings, mailbox);
  await control.opened(problems.list).catch(() => undefined);
  return problems.list.length > 0 ? EXIT.failed : EXIT.fine;
}

function commandFor({ mode, snoozeMs }: Arguments): MailCommand {
  if (mode === 'acknowledge') return { name: 'acknowledge' };
  if (mode === 'refresh') return { name: 'refresh', isByHand: true };
  if (mode === 'snooze') return { name: 'snooze', until: snoozeMs > 0 ? Date.now() + snoozeMs : null };
  throw new Error(`--${mode} sends no command`);
}

export async function runControl(context: Context): Promise<number> {
  const { args, log } = context;
  const group = await findGroup(args);
  try {
    const control = await connect(group);
    if (!control) {
      const hasOthers =
        group.usesVariables &&
        groupsWith(group.configPath).some(({ pathsDigest }) => pathsDigest !== group.pathsDigest);
      const which = hasOthers ? ' and the same variables in its paths' : '';
      log.error(`no copy of this version is running with ${group.configPath}${which}`);
      return EXIT.failed;
    }
    if (args.mode === 'open') return await open(control, context);
    await control.command(commandFor(args));
    return EXIT.fine;
  } catch (error) {
    throw failure('cannot reach the running copy', error);
  }
}
