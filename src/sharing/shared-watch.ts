import type { Socket } from 'node:net';
import { retryDelayMs } from '../common/backoff.js';
import { causeOf } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { LIMITS } from '../limits.js';
import { carryStateOver } from '../saved-state/carry-over.js';
import type { MailCommand } from '../state-machine/status.js';
import { type EndWatch, WatcherClient, type WatcherLost, watchForEnd } from './client.js';
import { connectToSocket, Election } from './election.js';
import { type ServerMessage, sharedClock } from './protocol.js';
import { problemsOfOldWatcher, SHORT_LIST } from './release-1.1.js';
import type { CopyGroup } from './socket-names.js';
import { type LocalCopy, type MailboxEntries, Watcher } from './watcher.js';

export interface SharedWatchOptions {
  log: Log;
  /** `alone` shares no watcher, and `demo` also saves no state. */
  mode: 'shared' | 'alone' | 'demo';
}

type Role =
  /** Before the first `configure`, between two roles, and after `leave`. */
  | { name: 'none'; retry?: NodeJS.Timeout }
  | { name: 'follower'; client: WatcherClient }
  /**
   * Unless it has won an `election`, the watcher serves this copy alone. If that is because the group's watcher is of an
   * incompatible version, `endWatch` waits for that one to end.
   */
  | { name: 'watcher'; watcher: Watcher; election?: Election; endWatch?: EndWatch };

/** Together with the client's wait for an answer, this has a hung watcher replaced within 25 s. */
const HEALTH_CHECK_MS = 20_000;
const RECONNECT_MS = 20;
/** After this many elections in a row that lead to no watcher, the copy gives up sharing and works alone. */
const MOST_TRIES = 50;
/** How often a copy that could make no socket tries again by a timer. It also does before each save, alert and command. */
const TIMED_LATE_CLAIMS = 10;

const INCOMPATIBLE =
  'it is of another version, so this one gives no alerts; restart WMMail, all copies of it';

/** This copy's part in watching the mail: it follows its group's watcher, or becomes that when there is none. */
export class SharedWatch {
  #role: Role = { name: 'none' };
  #group: CopyGroup | undefined;
  /** The configuration's entries. A follower checks none of them, but keeps them in case it has to take over. */
  #entries: MailboxEntries = [];
  /** Commands that no watcher has confirmed yet. The next watcher gets them. */
  readonly #unconfirmed: MailCommand[] = [];
  #tries = 0;
  /** False until this copy has first heard from a watcher, or been one. */
  #hasHadRole = false;

  constructor(
    private readonly local: LocalCopy,
    private readonly options: SharedWatchOptions,
  ) {}

  get hasJoined(): boolean {
    return this.#group !== undefined;
  }

  get isFollowing(): boolean {
    return this.#role.name === 'follower';
  }

  /** Joins `group`, unless this copy is in it already, and takes the mailboxes of a new configuration. */
  async configure(group: CopyGroup, entries: MailboxEntries): Promise<void> {
    const isSameGroup =
      group.configPath === this.#group?.configPath && group.pathsDigest === this.#group.pathsDigest;
    if (!isSameGroup) await this.leave();
    this.#entries = entries;
    this.#group = group;
    if (this.#role.name === 'watcher') void this.#role.watcher.configure(entries);
    else if (this.options.mode !== 'shared') this.#watchAlone();
    else if (!isSameGroup) this.#elect(new Election(group));
  }

  send(command: MailCommand): void {
    const role = this.#role;
    if (role.name === 'watcher') {
      void role.watcher.carryOut(command).then((isDone) => {
        if (!isDone && this.#role !== role) this.send(command);
      });
      return;
    }
    this.#unconfirmed.push(command);
    if (role.name === 'follower') role.client.send({ type: 'command', command });
  }

  askWatcherToReload(): void {
    if (this.#role.name === 'follower') this.#role.client.send({ type: 'reload' });
  }

  sendProfile(): void {
    const role = this.#role;
    if (role.name === 'watcher') role.watcher.reviewCopies();
    if (role.name !== 'follower') return;
    const { profile } = this.local;
    const ofRelease = role.client.watcher?.isOld ? problemsOfOldWatcher(this.#entries) : [];
    role.client.send({ type: 'profile', ...profile, problems: [...profile.problems, ...ofRelease] });
  }

  async leave(): Promise<void> {
    const role = this.#role;
    this.#role = { name: 'none' };
    this.#group = undefined;
    if (role.name === 'none') clearTimeout(role.retry);
    else if (role.name === 'follower') role.client.close();
    else {
      const { watcher, election, endWatch } = role;
      endWatch?.close();
      // Followers take over as soon as they are disconnected. So a watcher that is still the elected one first
      // saves the state and logs out of the servers.
      if (!election?.isLeader()) watcher.server.disconnectAll();
      await watcher.close();
      election?.resign();
      watcher.server.disconnectAll();
    }
  }

  /** Follows the latest watcher, or takes over if its socket is among the `failed`, whose watchers have ended or hang. */
  #elect(election: Election, failed: string[] = []): void {
    // A watcher accepts copies until it has resigned. One that was turned away for long would go on to work alone.
    let watcher: Watcher | undefined;
    const accept = (socket: Socket) => watcher?.server.accept(socket);
    try {
      if (this.#tries++ >= MOST_TRIES) throw new Error('the watcher keeps closing the connection');
      const { sockets, nextTerm } = election.survey();
      const socket = sockets.find((name) => !failed.includes(name));
      if (socket !== undefined) this.#follow(election, socket, failed);
      else if (election.claim(nextTerm, accept)) watcher = this.#watch('alerting', { election });
      else this.#elect(election);
    } catch (error) {
      this.options.log.debug(`working alone: ${causeOf(error)}`);
      this.#watchAlone(election);
    }
  }

  #follow(election: Election, socket: string, failed: string[]): void {
    const client: WatcherClient = new WatcherClient(connectToSocket(socket), {
      healthCheckMs: HEALTH_CHECK_MS,
      message: (message) => this.#receive(client, message),
      lost: (loss) => this.#lost(election, socket, loss, failed),
    });
    this.#role = { name: 'follower', client };
    for (const command of this.#unconfirmed) client.send({ type: 'command', command });
  }

  #receive(client: WatcherClient, message: ServerMessage): void {
    const isFirstAnswer = this.#tries > 0;
    this.#tries = 0;
    this.#hasHadRole = true;
    if (isFirstAnswer) this.#introduceTo(client);
    if (message.type === 'report') this.local.show(message.status);
    else if (message.type === 'done') this.#unconfirmed.shift();
    else if (message.type === 'alert') {
      if (sharedClock() < message.expiresAt && this.local.alert(message.alert))
        client.send({ type: 'alerted' });
      // The watcher offers no alerts to a copy that has missed one, until it hears from that copy again.
      else this.sendProfile();
    }
  }

  #introduceTo(client: WatcherClient): void {
    const { log } = this.options;
    log.debug('another copy is the watcher');
    if (client.watcher?.isOld && this.local.profile.previews === LIMITS.listedMessages) log.info(SHORT_LIST);
    this.sendProfile();
  }

  #lost(election: Election, socket: string, loss: WatcherLost, failed: string[]): void {
    const { log } = this.options;
    switch (loss.kind) {
      case 'closed':
        this.#role = { name: 'none', retry: setTimeout(() => this.#elect(election), RECONNECT_MS) };
        break;
      case 'hung':
      case 'absent':
        if (loss.kind === 'hung') log.info('the copy that was watching does not answer; replacing it');
        this.#elect(election, [...failed, socket]);
        break;
      case 'unreachable':
        log.warn(`cannot share the running copy's watcher, so working alone: ${loss.message}`);
        this.#watchAlone();
        break;
      case 'incompatible': {
        log.debug(`cannot understand the watcher: ${loss.message}`);
        const endWatch = watchForEnd(
          () => connectToSocket(socket),
          () => this.#startOver(),
        );
        this.#watch('silent', { endWatch }).problems.report('another copy', INCOMPATIBLE);
      }
    }
  }

  /** With an `election`, this lasts only until sockets can be made again. */
  #watchAlone(election?: Election): void {
    const givesAlerts = this.local.profile.alertRank > 0;
    // A silent watcher can serve no copy that gives alerts, so it leaves the claim to one of those.
    election?.leadMeanwhile(givesAlerts ? (socket) => watcher.server.accept(socket) : undefined);
    const watcher: Watcher = this.#watch(givesAlerts ? 'alerting' : 'silent', { election });
    const retry = (tries: number) => {
      if (!election?.isAlone || tries > TIMED_LATE_CLAIMS) return;
      setTimeout(() => {
        if (watcher.leadOrStepDown()) retry(tries + 1);
      }, retryDelayMs(tries)).unref();
    };
    retry(1);
  }

  #watch(
    storeRole: 'alerting' | 'silent',
    { election, endWatch }: { election?: Election; endWatch?: EndWatch },
  ): Watcher {
    const { log, mode } = this.options;
    const configPath = this.#group?.configPath ?? '';
    log.debug('this copy is the watcher');
    if (this.#group && mode !== 'demo') carryStateOver(this.#group);
    const watcher = new Watcher(this.local, {
      log,
      saving: mode === 'demo' ? undefined : { role: storeRole, configPath },
      // At the program's start, the user has been waiting since the process began.
      waitingSince: this.#hasHadRole ? performance.now() : 0,
      isLeader: () => election?.isLeader() ?? true,
      replaced: () => {
        log.info('another copy has taken over the watch');
        this.#startOver();
      },
    });
    this.#role = { name: 'watcher', watcher, election, endWatch };
    this.#tries = 0;
    this.#hasHadRole = true;
    void watcher.configure(this.#entries);
    for (const command of this.#unconfirmed.splice(0)) this.send(command);
    return watcher;
  }

  /** Joins the group afresh by way of a reload, since a mailbox that has been closed cannot be opened again. */
  #startOver(): void {
    void this.leave();
    this.local.reload();
  }
}
