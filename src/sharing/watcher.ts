import { commandEnvironments } from '../system/environments.js';
import type { Log } from '../common/log.js';
import { Problems } from '../common/problems.js';
import { Monitor } from '../scheduler/monitor.js';
import type { Alert, MailCommand } from '../state-machine/status.js';
import { Store, type StoreOptions } from '../saved-state/store.js';
import { readEnvironment } from './other-process.js';
import type { ClientMessage } from './protocol.js';
import { Publisher, type Subscriber } from './publisher.js';
import { type ConnectedCopy, WatcherServer } from './server.js';

/** The copy in this process. */
export interface LocalCopy extends Subscriber {
  /** Whether the alert was given. */
  alert(alert: Alert): boolean;
  /** Reads the configuration again. */
  reload(): void;
}

export interface WatcherOptions {
  log: Log;
  /** Without it, nothing is remembered between runs. A `silent` watcher gives no alerts. */
  saving: Pick<StoreOptions, 'role' | 'configPath'> | undefined;
  /** When the user began to wait for the first status, by `performance.now()`. */
  waitingSince: number;
  /** False once another copy has taken over. */
  isLeader(): boolean;
  /** Another copy has taken over, so this watcher must be closed. */
  replaced(): void;
}

/** The entries of a configuration. Each holds its driver's object, and so can serve only one watcher. */
export type MailboxEntries = Parameters<Monitor['configure']>[0];

/** Runs the one monitor, and serves all copies from it: the local one and the connected ones. */
export class Watcher {
  readonly problems: Problems;
  readonly server: WatcherServer;
  readonly #monitor: Monitor;
  readonly #publisher: Publisher;
  /** Commands wait for this, so that they reach the mailboxes of the latest configuration. */
  #configured = Promise.resolve();
  #previews = 0;
  #isClosed = false;

  constructor(
    private readonly local: LocalCopy,
    private readonly options: WatcherOptions,
  ) {
    const { log, saving, waitingSince } = options;
    const problems = (this.problems = new Problems(log));
    const store = saving && new Store({ ...saving, log, problems, mayWrite: this.leadOrStepDown });
    this.#publisher = new Publisher(() => this.#copies, waitingSince);
    this.#monitor = new Monitor(
      { status: (status) => this.#publisher.update(status), alert: (alert) => this.#alert(alert) },
      { log, problems, store },
    );
    this.server = new WatcherServer({
      request: (client, message) => void this.#serve(client, message),
      joined: (client) => this.#borrowEnvironment(client),
      changed: () => this.reviewCopies(),
      left: (client) => {
        commandEnvironments.remove(client);
        if (this.leadOrStepDown()) this.reviewCopies();
      },
      outdated: () => problems.report('another copy', 'it is of a newer version; restart WMMail'),
    });
    process.on('SIGCONT', this.leadOrStepDown);
  }

  configure(entries: MailboxEntries): Promise<void> {
    this.#previews = this.#previewsWanted;
    this.#publisher.setProblemsOfOpen([]);
    commandEnvironments.forgetFailures();
    const configured = this.#monitor.configure(entries, this.#previews);
    this.#configured = configured.catch(() => undefined);
    return configured;
  }

  /** False if this is no longer the watcher. */
  async carryOut(command: MailCommand): Promise<boolean> {
    await this.#configured;
    if (this.#isClosed || !this.leadOrStepDown()) return false;
    if (command.name === 'refresh' && command.isByHand) commandEnvironments.forgetFailures();
    this.#monitor.send(command);
    return true;
  }

  /** Adapts the previews, the alerts and the status to the copies that there are now, and to their profiles. */
  reviewCopies(): void {
    if (this.#isClosed) return;
    // The number of previews is not lowered when a copy leaves. Raising it causes a check, and a shell prompt's
    // `--status` would raise it again each time.
    if (this.#previewsWanted > this.#previews) {
      this.#previews = this.#previewsWanted;
      this.#monitor.setPreviews(this.#previews);
      this.#publisher.awaitPreviews();
    }
    if (this.#alertingCopies.length > 0) this.#monitor.offerAlerts();
    this.#publisher.publish();
  }

  /** Saves the state and closes the mailboxes. The clients stay connected. */
  async close(): Promise<void> {
    this.#isClosed = true;
    process.off('SIGCONT', this.leadOrStepDown);
    this.#publisher.close();
    await this.#monitor.close();
  }

  /** The local copy comes last, since drawing takes longer than writing to a socket. */
  get #copies(): (LocalCopy | ConnectedCopy)[] {
    return [...this.server.copies, this.local];
  }

  /** By rank. Among equals the latest started comes first, as an older one may be left from a login that has ended. */
  get #alertingCopies(): (LocalCopy | ConnectedCopy)[] {
    if (this.options.saving?.role === 'silent') return [];
    return this.#copies
      .filter(({ profile }) => profile.alertRank > 0)
      .sort(
        ({ profile: a }, { profile: b }) =>
          b.alertRank - a.alertRank || (b.startedAt ?? 0) - (a.startedAt ?? 0),
      );
  }

  get #previewsWanted(): number {
    return Math.max(...this.#copies.map(({ profile }) => profile.previews));
  }

  /** A watcher that was stopped may have been replaced meanwhile, so this precedes each save, alert and command. */
  readonly leadOrStepDown = (): boolean => {
    if (this.options.isLeader()) return true;
    if (!this.#isClosed) this.options.replaced();
    return false;
  };

  /** A program such as `PasswordCommand` that fails here, as after a logout, may work in a follower's environment. */
  #borrowEnvironment(client: ConnectedCopy): void {
    const { pid } = client.profile;
    const variables = pid === undefined ? undefined : readEnvironment(pid);
    if (!variables || this.#isClosed) return;
    commandEnvironments.add(client, variables);
    this.#monitor.retryFailedCommands();
  }

  async #serve(client: ConnectedCopy, message: ClientMessage): Promise<void> {
    switch (message.type) {
      case 'reload':
        this.local.reload();
        break;
      case 'command':
        if (await this.carryOut(message.command)) client.send({ type: 'done' });
        break;
      case 'opened':
        this.#publisher.setProblemsOfOpen(message.problems);
        client.send({ type: 'done' });
        break;
      case 'explain':
        await this.#configured;
        client.send({ type: 'explanation', lines: await this.#monitor.explain() });
        break;
      case 'list followers':
        client.send({
          type: 'followers',
          pids: this.server.copies.flatMap(({ profile }) => profile.pid ?? []),
        });
    }
  }

  async #alert(alert: Alert): Promise<boolean> {
    const { log } = this.options;
    for (const copy of this.#alertingCopies) {
      log.debug('an alert begins');
      if (this.#isClosed || !this.leadOrStepDown()) return false;
      if (!(await copy.alert(alert))) continue;
      // By the next turn, the monitor has saved that the alert was given.
      setImmediate(log.debug, 'the alert is over');
      return true;
    }
    log.debug('no copy can give the alert yet');
    // A copy that gives alerts may have joined during the wait. By the next turn, the monitor knows of this refusal.
    setImmediate(() => this.reviewCopies());
    return false;
  }
}
