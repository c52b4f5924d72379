// The modes that keep running: the icon, the tray and --watch.
import { existsSync } from 'node:fs';
import { Alerter } from '../../alerts/alerter.js';
import { Opener } from '../../alerts/opener.js';
import { sessionBusAddress } from '../../system/desktop-session.js';
import { nameFor } from '../../system/own-files.js';
import { plainText } from '../../common/plain-text.js';
import { type Problem, Problems } from '../../common/problems.js';
import { holdProgramFiles, isProgramReplaced, RESTART_ADVICE } from '../../system/program-files.js';
import { keepHeapSmall, tidyHeapSoon } from '../../system/small-heap.js';
import type { Settings } from '../../config/settings.js';
import { LIMITS } from '../../limits.js';
import { type Alert, type Command, type Status, summarize } from '../../state-machine/status.js';
import type { CopyGroup } from '../../sharing/socket-names.js';
import { type Profile, sharedClock } from '../../sharing/protocol.js';
import { SharedWatch } from '../../sharing/shared-watch.js';
import { claimTray } from '../../sharing/single-icon.js';
import type { LocalCopy } from '../../sharing/watcher.js';
import type { View, ViewListener } from '../../views/view.js';
import { type Configuration, type Context, readConfiguration, shippedSettings } from '../configuration.js';
import { setCleanUp, EXIT, quit } from '../exit.js';
import { configNames, findGroup } from '../group.js';
import { FollowerLog } from './follower-log.js';
import { isInTray, openView } from './open-view.js';
import { Reloader } from './reloader.js';

/**
 * The copy with the highest rank gives the alert. Only an icon has a bell, and a copy outside the desktop, as under
 * tmux, may not reach the user at all.
 */
const ALERT_RANK = { none: 0, elsewhere: 1, onDesktop: 2, icon: 3 };

/** A hook or a notification names only a few messages, so the rest of the list need not be read for it. */
const PREVIEWS_FOR_ALERTS = 10;

/** tmux hands down the variables of the login that started it, even when that login's bus is gone. */
function isOnDesktop(): boolean {
  const busPath = /^unix:path=([^,;%]+)(,|$)/.exec(sessionBusAddress() ?? '')?.[1];
  const hasScreen = Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);
  return hasScreen && (busPath === undefined || existsSync(busPath));
}

type GroupedConfiguration = Configuration & { group: CopyGroup };

/** Both calls read the configuration file. The group is found first, since the file may be edited while a driver loads. */
async function readWithGroup(context: Context): Promise<GroupedConfiguration> {
  const group = await findGroup(context.args);
  return { ...(await readConfiguration(context)), group };
}

/** This process as a copy: it connects the view and the alerts to the shared watch, and applies each reload. */
class Daemon implements LocalCopy {
  /** What this copy tells the watcher of itself: the previews that it wants, its alert rank and its problems. */
  profile: Profile = { previews: 0, alertRank: 0, problems: [] };
  readonly #startedAt = sharedClock();
  readonly #problems: Problems;
  readonly #opener: Opener;
  readonly #alerter: Alerter | undefined;
  readonly #followerLog: FollowerLog;
  readonly #watch: SharedWatch;
  #view: View | undefined;
  #isIcon = false;
  #isBlank = true;
  #configProblems: Problem[] = [];
  /** The file has errors, and there are no earlier settings to watch mail with. */
  #isWaitingForSettings = false;

  constructor(
    private readonly context: Context,
    private settings: Settings,
    private readonly reloader: Reloader,
  ) {
    const { args, log, demoMailbox } = context;
    const problems = (this.#problems = new Problems(log));
    problems.onChange = () => this.publishProfile();
    this.#followerLog = new FollowerLog(log);
    this.#opener = new Opener(problems);
    // A trace is of this copy's own dialogue with the servers.
    const mode = demoMailbox ? 'demo' : 'trace' in args.options ? 'alone' : 'shared';
    this.#watch = new SharedWatch(this, { log, mode });
    if ('no-alerts' in args.options) return;
    this.#alerter = new Alerter({
      problems,
      tag: `wmmail-${nameFor(configNames(args).configPath)}`,
      bell: () => this.#view?.bell(),
      send: (command) => this.#send(command),
    });
  }

  async start(configuration: GroupedConfiguration): Promise<void> {
    const listener: ViewListener = {
      send: (command) => this.#send(command),
      closed: (reason) => {
        this.context.log.info(`${reason}; exiting`);
        void quit(EXIT.fine);
      },
    };
    const { view, isIcon } = await openView(this.context, listener, {
      problems: this.#problems,
      onMissing: (isMissing) => this.#alerter?.setTrayMissing(isMissing),
    });
    this.#view = view;
    this.#isIcon = isIcon;

    setCleanUp(() => Promise.allSettled([this.#watch.leave(), this.#alerter?.close()]));
    process.on('SIGUSR1', () => this.#send({ name: 'refresh', isByHand: false }));
    process.on('SIGUSR2', () => this.#send({ name: 'acknowledge' }));
    process.on('SIGHUP', () => {
      this.reload();
      this.#watch.askWatcherToReload();
    });
    const applyFirst = async () => {
      if (!configuration.settings) await view.configure(this.settings);
      await this.#apply(configuration);
    };
    await this.reloader.start(applyFirst, () => this.#reload());
  }

  show(status: Status): void {
    this.#view?.show(status);
    this.#isBlank = false;
    // An early status lacks the mailboxes that are still being checked. After a take-over it would lower the count.
    this.profile.wantsEarlyStatus = false;
    tidyHeapSoon();
    this.#opener.follow(status);
    this.#alerter?.follow(status);
    if (this.#watch.isFollowing) this.#followerLog.show(status, this.profile.problems);
  }

  alert(alert: Alert): boolean {
    this.#alerter?.alert(alert, this.settings);
    return this.#alerter !== undefined;
  }

  reload(): void {
    this.reloader.force();
  }

  publishProfile(): void {
    this.profile = this.#describe();
    if (this.#isWaitingForSettings) this.show(summarize([], this.profile.problems));
    else this.#watch.sendProfile();
  }

  #describe(): Profile {
    const alertsSayWho = this.settings.mailboxes.some(
      ({ actions }) => actions.executeOnNew !== undefined || actions.notify === 'Details',
    );
    const showsList = this.#isIcon || this.context.format.showsHeaders;
    const forAlerts = this.#alerter && alertsSayWho ? PREVIEWS_FOR_ALERTS : 0;
    const place = this.#isIcon ? 'icon' : isOnDesktop() ? 'onDesktop' : 'elsewhere';
    // Replaced program files may be the cause of the other problems, so they are listed first.
    const ofProgram = isProgramReplaced() ? [{ subject: '', message: RESTART_ADVICE }] : [];
    return {
      previews: showsList ? LIMITS.listedMessages : forAlerts,
      alertRank: ALERT_RANK[this.#alerter ? place : 'none'],
      problems: [...ofProgram, ...this.#configProblems, ...this.#problems.list],
      wantsEarlyStatus: this.#isIcon && this.#isBlank,
      pid: process.pid,
      startedAt: this.#startedAt,
    };
  }

  #send(command: Command): void {
    if (command.name === 'open') void this.#opener.open(this.settings, command);
    else if (command.name === 'sign-in') void this.#opener.signIn(this.context.args.pathname);
    else if (!this.#isWaitingForSettings) this.#watch.send(command);
    else if (command.name === 'refresh') this.reload();
  }

  async #reload(): Promise<void> {
    const { log } = this.context;
    const configuration = await readWithGroup(this.context);
    if (!configuration.settings && this.#watch.hasJoined) log.warn('keeping the running settings');
    await this.#apply(configuration);
    if (configuration.settings) log.info(`reloaded ${configuration.path}`);
  }

  async #apply({ settings, problems, group }: GroupedConfiguration): Promise<void> {
    if (!settings) {
      this.#isWaitingForSettings = !this.#watch.hasJoined;
      const meanwhile = this.#watch.hasJoined ? 'the earlier settings stay in use' : 'no mail is checked';
      const last = plainText(`${problems.at(-1)?.message ?? ''} (until this is mended, ${meanwhile})`);
      this.#configProblems = [...problems.slice(0, -1), { subject: '', message: last }];
      this.publishProfile();
      return;
    }
    await this.#view?.configure(settings);
    this.settings = settings;
    this.#configProblems = problems;
    this.#isWaitingForSettings = false;
    this.profile = this.#describe();
    await this.#watch.configure(group, settings.mailboxes);
    this.#opener.forgetFailures();
    this.#alerter?.configure(settings);
    this.publishProfile();
  }
}

/** Gives an exit status if it cannot start, and otherwise nothing: it is running. */
export async function runDaemon(context: Context): Promise<number | undefined> {
  keepHeapSmall();
  const reloader = new Reloader(context);
  await reloader.noteFiles();
  const configuration = await readWithGroup(context);
  if (!configuration.settings && !('stay' in context.args.options)) return EXIT.badInput;
  const { args, log, demoMailbox } = context;
  // The demo and a trace are started beside the usual icon on purpose.
  const isSingle = isInTray(args) && !demoMailbox && !('trace' in args.options);
  if (isSingle && !(await claimTray(configuration.group, args.options.display))) {
    log.info('already running in this tray; WMMail --quit ends it');
    return EXIT.fine;
  }
  const daemon = new Daemon(context, configuration.settings ?? (await shippedSettings()), reloader);
  holdProgramFiles(() => daemon.publishProfile());
  await daemon.start(configuration);
  // With no mailbox and no window, nothing else would keep the process waiting for a reload.
  setInterval(() => undefined, 2 ** 30);
  return undefined;
}
