// The options that speak to the running copy.
import { existsSync } from 'node:fs';
import type { Click } from '../../alerts/opener.js';
import { causeOf, failure } from '../../common/errors.js';
import { describeProblem, Problems } from '../../common/problems.js';
import type { Settings } from '../../config/settings.js';
import { LIMITS } from '../../limits.js';
import { type MailCommand, mailboxToOpen, type Status } from '../../state-machine/status.js';
import { WatcherLost } from '../../sharing/client.js';
import { groupsWith } from '../../sharing/socket-names.js';
import { NO_EXPLANATION } from '../../sharing/release-1.1.js';
import { RemoteControl } from '../../sharing/remote-control.js';
import type { Arguments } from '../arguments.js';
import { type Context, hidesWithoutUnread, readConfiguration } from '../configuration.js';
import { EXIT } from '../exit.js';
import { printLines } from '../output.js';
import { findGroup, type FoundGroup } from '../group.js';
import { previewsFor, reportFailures, runOnce } from '../once.js';

/** If the group is uncertain, because the file is broken or a variable is unset, any copy with that file will do. */
async function connect(group: FoundGroup): Promise<RemoteControl | undefined> {
  try {
    for (const candidate of group.isCertain ? [group] : [group, ...groupsWith(group)]) {
      const control = await RemoteControl.connect(candidate);
      if (control) return control;
    }
    return undefined;
  } catch (error) {
    const isIncompatible = error instanceof WatcherLost && error.kind === 'incompatible';
    throw isIncompatible ? new Error('it is of another version; restart WMMail') : error;
  }
}

/** The status that `ask` gets from the running copy. Undefined if the mail has to be checked here instead. */
export async function askRunningCopy(
  { args, log, demoMailbox }: Context,
  ask: (control: RemoteControl) => Promise<Status>,
): Promise<{ status: Status; control: RemoteControl } | undefined> {
  if (demoMailbox || 'trace' in args.options) return undefined;
  try {
    const control = await connect(await findGroup(args));
    return control && { status: await ask(control), control };
  } catch (error) {
    log.warn(`cannot ask the running copy, so checking here: ${causeOf(error)}`);
    return undefined;
  }
}

export async function runStatus(context: Context): Promise<number> {
  const { args, log } = context;
  const { status } =
    (await askRunningCopy(context, (control) => control.status(previewsFor(context.format)))) ?? {};
  if (!status) return runOnce(context);
  for (const problem of status.problems) log.warn(describeProblem(problem));
  await printLines([context.format.render(status, { hidesWithoutUnread: await hidesWithoutUnread(args) })]);
  return reportFailures(status, log);
}

/** The mail client starts from here: this process has the user's desktop, which the watcher may lack. */
export async function openClient(
  { log }: Context,
  { status, settings, control }: { status: Status; settings: Settings; control?: RemoteControl },
  click: Click,
): Promise<number> {
  const { Opener } = await import('../../alerts/opener.js');
  const problems = new Problems(log);
  const opener = new Opener(problems);
  opener.follow(status);
  await opener.open(settings, click);
  await control?.opened(problems.list).catch(() => undefined);
  return problems.list.length > 0 ? EXIT.failed : EXIT.fine;
}

async function open(control: RemoteControl, context: Context): Promise<number> {
  const { settings } = await readConfiguration(context);
  if (!settings) return EXIT.badInput;
  const status = await control.status(LIMITS.listedMessages);
  await control.command({ name: 'acknowledge' });
  return openClient(context, { status, settings, control }, { mailbox: mailboxToOpen(status) });
}

/** The running copy, if there is one, has given up on these logins, and so is told to try them again. */
export async function signInAndRefresh(
  context: Context,
  signIn: (settings: Settings, context: Context) => Promise<boolean>,
): Promise<number> {
  const { settings } = await readConfiguration(context);
  if (!settings) return EXIT.badInput;
  const isFine = await signIn(settings, context);
  try {
    const control = await connect(await findGroup(context.args));
    await control?.command({ name: 'refresh', isByHand: true });
  } catch (error) {
    context.log.warn(`cannot tell the running copy: ${causeOf(error)}`);
  }
  return isFine ? EXIT.fine : EXIT.failed;
}

async function explain(control: RemoteControl, { log }: Context): Promise<number> {
  if (control.isWatcherOld) {
    log.error(NO_EXPLANATION);
    return EXIT.failed;
  }
  await printLines(await control.explain());
  return EXIT.fine;
}

function commandFor({ mode, snoozeUntil }: Arguments): MailCommand {
  if (mode === 'acknowledge') return { name: 'acknowledge' };
  if (mode === 'refresh') return { name: 'refresh', isByHand: true };
  if (mode === 'snooze') return { name: 'snooze', until: snoozeUntil };
  throw new Error(`--${mode} sends no command`);
}

export async function runControl(context: Context): Promise<number> {
  const { args, log } = context;
  const group = await findGroup(args);
  try {
    const control = await connect(group);
    if (!control) {
      const hasOthers =
        group.usesVariables && groupsWith(group).some(({ pathsDigest }) => pathsDigest !== group.pathsDigest);
      const which = hasOthers ? ' and the same variables in its paths' : '';
      const isNoFile = args.pathname !== undefined && !existsSync(args.pathname);
      const hint = isNoFile
        ? ', which does not exist; a word after the options names a configuration file'
        : which;
      log.error(`no copy of this version is running with ${group.configPath}${hint}`);
      return EXIT.failed;
    }
    if (args.mode === 'open') return await open(control, context);
    if (args.mode === 'explain') return await explain(control, context);
    await control.command(commandFor(args));
    return EXIT.fine;
  } catch (error) {
    throw failure('cannot reach the running copy', error);
  }
}
