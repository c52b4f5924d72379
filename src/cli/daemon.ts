import { Alerter } from '../alerts/alerter.js';
import { Hook } from '../alerts/hooks.js';
import { assetPath } from '../assets.js';
import { causeOf } from '../common/errors.js';
import { Problems } from '../common/problems.js';
import { configFilesToWatch } from '../config/load.js';
import type { Settings } from '../config/settings.js';
import { Monitor } from '../monitor/monitor.js';
import type { Command, Status } from '../monitor/status.js';
import { Store } from '../monitor/store.js';
import type { Icon } from '../views/icon/icon.js';
import { argumentsForRelaunch } from './arguments.js';
import { type Context, PREVIEWS_PER_MAILBOX, readConfiguration } from './configuration.js';
import { beforeQuitting, EXIT, quit } from './exit.js';
import { Reloader } from './reloader.js';

/** Wires the parts together for the modes that keep running: the icon, and --watch. */
class Daemon {
  readonly #monitor: Monitor;
  readonly #givesAlerts: boolean;
  #icon: Icon | undefined;
  #printed: string | undefined;

  constructor(
    private readonly context: Context,
    private settings: Settings,
    configPath: string,
  ) {
    const { args, log, demoMailbox } = context;
    this.#givesAlerts = !('no-alerts' in args.options);
    const problems = new Problems(log);
    const role = this.#givesAlerts ? 'alerting' : 'silent';
    const store = demoMailbox ? undefined : new Store({ role, configPath, log, problems });
    const alerter = this.#givesAlerts ? new Alerter(() => this.#icon?.bell(), log) : undefined;
    this.#monitor = new Monitor(
      {
        status: (status, { isComplete }) => this.#show(status, isComplete),
        alert: (alert) => {
          alerter?.alert(alert, this.settings);
          return true;
        },
      },
      { log, problems, store },
    );
  }

  async openIcon(): Promise<void> {
    const { args, log } = this.context;
    const { Icon } = await import('../views/icon/icon.js');
    const clickHook = new Hook('ExecuteOnClick', log);
    const options = {
      display: args.options.display,
      geometry: args.geometry,
      isSwallowed: 'swallowed' in args.options,
      command: [process.execPath, assetPath('bin', 'WMMail.cjs'), ...argumentsForRelaunch(args)],
    };
    const listener = {
      send: (command: Command) => {
        if (command.name !== 'open') return this.#monitor.send(command);
        const { mailbox } = command;
        const { executeOnClick } = (this.settings.mailboxes[mailbox?.entry ?? -1] ?? this.settings).actions;
        if (executeOnClick !== undefined) clickHook.run(executeOnClick, mailbox);
      },
      closed: (reason: string) => {
        log.info(`${reason}; exiting`);
        void quit(EXIT.fine);
      },
    };
    this.#icon = await Icon.open(options, listener, log);
  }

  async start(configPath: string): Promise<void> {
    const { args, log } = this.context;
    const reloader = new Reloader(configFilesToWatch(args.pathname, configPath), () => this.#reload(), log);
    beforeQuitting(() => this.#monitor.close());
    process.on('SIGUSR1', () => this.#monitor.send({ name: 'refresh', isByHand: false }));
    process.on('SIGUSR2', () => this.#monitor.send({ name: 'acknowledge' }));
    process.on('SIGHUP', () => reloader.force());
    await reloader.start(() => this.#apply());
  }

  async #reload(): Promise<void> {
    const { log } = this.context;
    const { path, settings } = await readConfiguration(this.context);
    if (!settings) {
      log.warn('keeping the running settings');
      return;
    }
    this.settings = settings;
    await this.#apply();
    log.info(`reloaded ${path}`);
  }

  async #apply(): Promise<void> {
    const { mailboxes } = this.settings;
    const alertsSayWho = mailboxes.some(
      ({ actions }) => actions.executeOnNew !== undefined || actions.notify === 'Details',
    );
    const needsHeaders =
      this.#icon !== undefined ||
      this.context.args.format.showsHeaders ||
      (this.#givesAlerts && alertsSayWho);
    await this.#icon?.configure(this.settings);
    await this.#monitor.configure(mailboxes, needsHeaders ? PREVIEWS_PER_MAILBOX : 0);
  }

  #show(status: Status, isComplete: boolean): void {
    if (this.#icon) {
      this.#icon.show(status);
      return;
    }
    if (!isComplete && this.#printed === undefined) return;
    const text = this.context.args.format.render(status);
    if (text !== this.#printed) process.stdout.write(`${text}\n`);
    this.#printed = text;
  }
}

/** Gives an exit status if it cannot start, and otherwise nothing: it is running. */
export async function runDaemon(context: Context): Promise<number | undefined> {
  const { args, log } = context;
  const { path, settings } = await readConfiguration(context);
  if (!settings) return EXIT.badInput;

  const daemon = new Daemon(context, settings, path);
  if (args.mode === 'dock' && !args.options.display && !process.env.DISPLAY) {
    log.warn('DISPLAY is not set, so printing the status here, as --watch does');
  } else if (args.mode === 'dock') {
    try {
      await daemon.openIcon();
    } catch (error) {
      log.error(causeOf(error));
      return EXIT.failed;
    }
  }
  await daemon.start(path);
  // With no mailbox and no window, nothing else would keep the process waiting for a reload.
  setInterval(() => undefined, 2 ** 30);
  return undefined;
}
