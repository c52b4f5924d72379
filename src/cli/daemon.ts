import { Alerter } from '../alerts/alerter.js';
import { Opener } from '../alerts/hooks.js';
import { nameFor } from '../common/own-files.js';
import { plainText } from '../common/plain-text.js';
import { Problems } from '../common/problems.js';
import { keepHeapSmall, tidyHeapSoon } from '../common/small-heap.js';
import { configFilesToWatch } from '../config/load.js';
import type { Settings } from '../config/settings.js';
import { type Alert, type Command, summarize } from '../monitor/status.js';
import { Membership } from '../sharing/membership.js';
import type { Profile, Report } from '../sharing/messages.js';
import type { Copy } from '../sharing/watcher.js';
import {
  type Configuration,
  configIdentity,
  type Context,
  PREVIEWS_PER_MAILBOX,
  readConfiguration,
  shippedSettings,
} from './configuration.js';
import { beforeQuitting, EXIT, quit } from './exit.js';
import { Face } from './face.js';
import { Reloader } from './reloader.js';
import { TroubleLog } from './trouble-log.js';

/** Only an icon has a bell, and a copy outside the desktop, as under tmux, may not reach it at all. */
const ALERT_RANK = { none: 0, elsewhere: 1, onDesktop: 2, icon: 3 };

/** Wires the parts together for the modes that keep running: the icon, the tray and --watch. */
class Daemon implements Copy {
  readonly #problems: Problems;
  readonly #opener: Opener;
  readonly #alerter: Alerter | undefined;
  readonly #reloader: Reloader;
  readonly #troubleLog: TroubleLog;
  #face: Face | undefined;
  /** Absent while there are no settings to watch mail with. */
  #membership: Membership | undefined;
  #configProblems: string[] = [];

  constructor(
    private readonly context: Context,
    private settings: Settings,
    configPath: string,
  ) {
    const { args, log } = context;
    const problems = (this.#problems = new Problems(log));
    problems.onChange = () => this.#profileChanged();
    this.#troubleLog = new TroubleLog(log);
    this.#opener = new Opener(problems);
    this.#reloader = new Reloader(configFilesToWatch(args.pathname, configPath), () => this.#reload(), log);
    if ('no-alerts' in args.options) return;
    this.#alerter = new Alerter({
      problems,
      tag: `wmmail-${nameFor(configIdentity(args))}`,
      bell: () => this.#face?.bell(),
      open: (mailbox) => this.#send({ name: 'open', mailbox }),
    });
  }

  async start(configuration: Configuration): Promise<void> {
    this.#face = await Face.open(this.context, {
      send: (command) => this.#send(command),
      closed: (reason) => {
        this.context.log.info(`${reason}; exiting`);
        void quit(EXIT.fine);
      },
    });
    beforeQuitting(async () => this.#membership?.close());
    process.on('SIGUSR1', () => this.#send({ name: 'refresh', isByHand: false }));
    process.on('SIGUSR2', () => this.#send({ name: 'acknowledge' }));
    process.on('SIGHUP', () => {
      this.reload();
      this.#membership?.askForReload();
    });
    await this.#reloader.start(async () => {
      if (!configuration.settings) await this.#face?.configure(this.settings);
      await this.#apply(configuration);
    });
  }

  get profile(): Profile {
    const isIcon = this.#face?.isIcon ?? false;
    const alertsSayWho = this.settings.mailboxes.some(
      ({ actions }) => actions.executeOnNew !== undefined || actions.notify === 'Details',
    );
    const needsHeaders = isIcon || this.context.args.format.showsHeaders || (this.#alerter && alertsSayWho);
    const hasDesktop = process.env.DISPLAY || process.env.WAYLAND_DISPLAY;
    const place = isIcon ? 'icon' : hasDesktop ? 'onDesktop' : 'elsewhere';
    return {
      previews: needsHeaders ? PREVIEWS_PER_MAILBOX : 0,
      alertRank: ALERT_RANK[this.#alerter ? place : 'none'],
      problems: [...this.#configProblems, ...this.#problems.list],
    };
  }

  show(report: Report): void {
    this.#face?.show(report);
    tidyHeapSoon();
    if (report.isComplete) this.#alerter?.follow(report.status);
    if (this.#membership?.isFollowing) this.#troubleLog.show(report.status, this.profile.problems);
  }

  alert(alert: Alert): boolean {
    this.#alerter?.alert(alert, this.settings);
    return this.#alerter !== undefined;
  }

  reload(): void {
    this.#reloader.force();
  }

  /** Mailboxes that have been closed cannot be opened again, so it starts afresh from the file. */
  replaced(): void {
    this.context.log.info('another copy has taken over the watch');
    void this.#membership?.close();
    this.#membership = undefined;
    this.reload();
  }

  #send(command: Command): void {
    if (command.name === 'open') void this.#opener.open(this.settings, command.mailbox);
    else if (this.#membership) this.#membership.send(command);
    else if (command.name === 'refresh') this.reload();
  }

  async #reload(): Promise<void> {
    const { log } = this.context;
    const configuration = await readConfiguration(this.context);
    if (!configuration.settings && this.#membership) log.warn('keeping the running settings');
    await this.#apply(configuration);
    if (configuration.settings) log.info(`reloaded ${configuration.path}`);
  }

  async #apply({ settings, problems }: Configuration): Promise<void> {
    if (!settings) {
      const meanwhile = this.#membership ? 'the earlier settings stay in use' : 'no mail is checked';
      const last = plainText(`${problems.at(-1) ?? ''} (until this is mended, ${meanwhile})`);
      this.#configProblems = [...problems.slice(0, -1), last];
      this.#profileChanged();
      return;
    }
    await this.#face?.configure(settings);
    const membership = await this.#membershipFor(configIdentity(this.context.args));
    this.settings = settings;
    this.#configProblems = problems;
    membership.configure(settings.mailboxes);
    this.#opener.forgetFailures();
    this.#alerter?.configure(settings);
    this.#profileChanged();
  }

  /** The file may have become another, as when a link to it is changed. */
  async #membershipFor(configPath: string): Promise<Membership> {
    const { args, log, demoMailbox } = this.context;
    if (this.#membership?.options.configPath === configPath) return this.#membership;
    await this.#membership?.close();
    // A trace is of this copy's own dialogue with the servers.
    const manner = demoMailbox ? 'passing' : 'trace' in args.options ? 'alone' : 'shared';
    return (this.#membership = new Membership(this, { log, configPath, manner }));
  }

  #profileChanged(): void {
    if (this.#membership) this.#membership.profileChanged();
    else this.#face?.show({ status: summarize([], this.profile.problems), isComplete: true });
  }
}

/** Gives an exit status if it cannot start, and otherwise nothing: it is running. */
export async function runDaemon(context: Context): Promise<number | undefined> {
  keepHeapSmall();
  const configuration = await readConfiguration(context);
  if (!configuration.settings && !('stay' in context.args.options)) return EXIT.badInput;
  const settings = configuration.settings ?? (await shippedSettings());
  await new Daemon(context, settings, configuration.path).start(configuration);
  // With no mailbox and no window, nothing else would keep the process waiting for a reload.
  setInterval(() => undefined, 2 ** 30);
  return undefined;
}
