import type { Log } from '../common/log.js';
import type { Problems } from '../common/problems.js';
import type { MailboxSettings } from '../config/settings.js';
import type { CheckReason } from '../drivers/source.js';
import { Announcer } from './announcer.js';
import { KnownMessages } from '../state-machine/known-messages.js';
import { type ListedMailbox, MailboxList, type UnlistedPattern } from '../mailboxes/mailbox-list.js';
import { MailboxLog } from './mailbox-log.js';
import { emptyMemory } from '../state-machine/memory.js';
import { watchForWake } from './schedule.js';
import { afterAcknowledging } from '../state-machine/transitions.js';
import { type Alert, type MailCommand, type Status, summarize, warningsOf } from '../state-machine/status.js';
import type { Store } from '../saved-state/store.js';
import { UpdateCommands } from './update-commands.js';
import { type MailboxServices, WatchedMailbox } from './watched-mailbox.js';

export interface MonitorListener {
  /** May repeat an unchanged status, and does not wait for mailboxes that are still pending. */
  status(status: Status): void;
  /** False if nobody is there to give it: it stays owed until `offerAlerts`, or the next arrival. */
  alert(alert: Alert): boolean | Promise<boolean>;
}

export interface MonitorOptions {
  log: Log;
  /** The monitor's own, which the status lists. */
  problems: Problems;
  /** Without it, nothing is remembered between runs. */
  store?: Store;
}

/** Watches all mailboxes, and turns their checks into one status and one alert per burst. */
export class Monitor {
  #mailboxes: WatchedMailbox[] = [];
  #unlisted: UnlistedPattern[] = [];
  #previews = 0;
  #relistQueue = Promise.resolve();
  #phase: 'unstarted' | 'running' | 'closed' = 'unstarted';
  #isPublishing = false;
  #stopWatchingForWake: (() => void) | undefined;
  readonly #list: MailboxList;
  readonly #knownMessages: KnownMessages;
  readonly #announcer: Announcer;
  readonly #mailboxLog: MailboxLog;
  readonly #services: MailboxServices;

  constructor(
    private readonly listener: MonitorListener,
    private readonly options: MonitorOptions,
  ) {
    const { log, problems, store } = options;
    problems.onChange = () => this.#publishSoon();
    this.#list = new MailboxList(problems, {
      matchesChanged: () => void this.#relist('found'),
      retried: (pattern) => {
        this.#mailboxLog.checked(pattern);
        this.#publishSoon();
      },
      runUpdate: (command, freshMs) => this.#services.updateCommands.run(command, freshMs),
    });
    const knownMessages = (this.#knownMessages = new KnownMessages(store?.loadTable()));
    knownMessages.onChange = (keys) => store?.saveTable(knownMessages.table, keys);
    this.#mailboxLog = new MailboxLog(log);
    this.#announcer = new Announcer({
      mailboxes: () => this.#mailboxes,
      stageOf: knownMessages.stageOf,
      isAccountBusy: ({ settings }) => this.#isAccountBusy(settings.source.accountId),
      alert: (alert) => listener.alert(alert),
      announced: () => store?.flush(),
      snoozeEnded: () => this.#publishSoon(),
    });
    this.#announcer.snooze(store?.loadSnooze() ?? null);
    this.#services = {
      log,
      knownMessages,
      updateCommands: new UpdateCommands(problems),
      previews: () => this.#previews,
      warn: (mailbox, message) => this.#mailboxLog.warn(mailbox, message),
      checked: (mailbox, arrivals) => {
        this.#mailboxLog.checked(mailbox);
        if (arrivals.count > 0) this.#announcer.arrived(mailbox, arrivals);
        this.#publishSoon();
      },
    };
  }

  /** Starts, or takes new settings. `previews` is how many senders and subjects each mailbox should give. */
  configure(entries: MailboxSettings[], previews: number): Promise<void> {
    this.#previews = previews;
    this.#services.updateCommands.keepOnly(entries.map(({ actions }) => actions.executeOnUpdate));
    this.#list.configure(entries);
    return this.#relist('configured');
  }

  /** For when more senders and subjects are wanted than so far. */
  setPreviews(previews: number): void {
    if (previews > this.#previews) for (const { schedule } of this.#mailboxes) schedule.check('change');
    this.#previews = previews;
  }

  send(command: MailCommand): void {
    const { store } = this.options;
    if (command.name === 'refresh') {
      const reason = command.isByHand ? 'by hand' : 'signal';
      for (const search of this.#list.searches.values()) search.refresh(reason);
      for (const { schedule } of this.#mailboxes) schedule.updateAndCheck(reason);
      return;
    }
    if (command.name === 'acknowledge') {
      for (const mailbox of this.#mailboxes) mailbox.applyChange(afterAcknowledging(mailbox.memory));
      this.#knownMessages.acknowledge();
    } else {
      this.#announcer.snooze(command.until);
      store?.saveSnooze(this.#announcer.snoozedUntil);
    }
    this.#announcer.cancelStaleAlerts();
    store?.flush();
    this.#publishSoon();
  }

  /** For when a command that has failed may work now, in the environment of a process that has joined. */
  retryFailedCommands(): void {
    for (const { fault, schedule, settings } of this.#mailboxes) {
      if (fault === 'command') schedule.updateAndCheck('by hand');
      else if (this.#services.updateCommands.hasFailed(settings.actions.executeOnUpdate))
        schedule.updateAndCheck('signal');
    }
    for (const search of this.#list.searches.values()) {
      if (search.fault === 'command') search.refresh('by hand');
      else if (this.#services.updateCommands.hasFailed(search.updateCommand)) search.refresh('signal');
    }
  }

  /** The lines that `--explain` prints. */
  explain(): Promise<string[]> {
    return Promise.resolve(
      this.#mailboxes.map(({ settings, notes }) => `${settings.name}: ${notes?.manner ?? ''}`),
    );
  }

  /** Somebody who can give alerts has come. */
  offerAlerts(): void {
    this.#announcer.announceSoon();
  }

  async close(): Promise<void> {
    this.#phase = 'closed';
    this.#announcer.stop();
    this.#stopWatchingForWake?.();
    this.#knownMessages.close();
    this.options.store?.flush();
    await Promise.all([...this.#mailboxes.map((mailbox) => mailbox.close()), this.#list.close()]);
  }

  #relist(cause: 'configured' | 'found'): Promise<void> {
    const relist = async () => this.#adopt(await this.#list.list(), cause);
    return (this.#relistQueue = this.#relistQueue.then(relist, relist));
  }

  #adopt(listed: ListedMailbox[], cause: 'configured' | 'found'): void {
    if (this.#phase === 'closed') return;
    const { store } = this.options;
    const isReload = this.#phase !== 'unstarted' && cause === 'configured';
    const leaving = new Set(this.#mailboxes);
    // An unchanged signature keeps the open mailbox. The identity, which is its name and rules, picks its state file.
    const kept = listed.map(({ signature }) =>
      this.#mailboxes.find((mailbox) => mailbox.settings.signature === signature && leaving.delete(mailbox)),
    );
    for (const mailbox of leaving) {
      this.#mailboxLog.forget(mailbox);
      this.#knownMessages.remove(mailbox);
      void mailbox.close();
    }
    this.#mailboxes = listed.map((settings, index) => {
      const mailbox = kept[index];
      // A reload, unlike the program's start, may find a login paused, and must lift that.
      if (!mailbox) return this.#start(settings, isReload ? 'by hand' : 'start');
      const hasNewStateFile = settings.identity !== mailbox.settings.identity;
      mailbox.settings = { ...settings, source: mailbox.settings.source };
      if (hasNewStateFile) store?.save(mailbox.settings, mailbox.memory);
      if (isReload) mailbox.schedule.check(mailbox.error === null ? 'signal' : 'by hand');
      return mailbox;
    });
    this.#adoptUnlisted(this.#list.unlisted);

    store?.removeSuperseded(listed);
    if (this.#phase === 'unstarted') store?.tidy();
    this.#phase = 'running';
    this.#stopWatchingForWake?.();
    const hasConnections = [...listed, ...this.#list.searches.values()].some(
      ({ source }) => source.disconnect !== undefined,
    );
    this.#stopWatchingForWake = hasConnections ? watchForWake(() => this.#woke()) : undefined;
    this.#publishSoon();
  }

  #adoptUnlisted(patterns: UnlistedPattern[]): void {
    for (const pattern of this.#unlisted.filter((each) => !patterns.includes(each))) {
      this.#mailboxLog.forget(pattern);
      this.#knownMessages.remove(pattern);
    }
    for (const pattern of patterns.filter((each) => !this.#unlisted.includes(each))) {
      this.#mailboxLog.checked(pattern);
      this.#knownMessages.add(pattern);
    }
    this.#unlisted = patterns;
  }

  #start(settings: ListedMailbox, reason: CheckReason): WatchedMailbox {
    const { store } = this.options;
    const blank = settings.hasJustAppeared ? ({ kind: 'messages', mark: 0, total: 0 } as const) : {};
    const mailbox = new WatchedMailbox(settings, store?.load(settings) ?? emptyMemory(blank), this.#services);
    mailbox.onChange = (change) => store?.save(mailbox.settings, mailbox.memory, change);
    mailbox.start(reason);
    return mailbox;
  }

  #isAccountBusy(accountId: string | undefined): boolean {
    if (accountId === undefined) return false;
    return this.#mailboxes.some((each) => each.settings.source.accountId === accountId && each.isCatchingUp);
  }

  #woke(): void {
    this.options.log.debug('woke from a suspend; reconnecting');
    for (const search of this.#list.searches.values()) search.reconnect();
    for (const mailbox of this.#mailboxes) mailbox.reconnect();
  }

  /** Hundreds of mailboxes may end their checks at once. */
  #publishSoon(): void {
    if (this.#isPublishing) return;
    this.#isPublishing = true;
    setImmediate(() => {
      if (this.#phase === 'running') this.#publish();
      this.#isPublishing = false;
    });
  }

  #publish(): void {
    const { problems } = this.options;
    problems.reportAll('mailboxes', warningsOf(this.#mailboxes));
    const mailboxes = this.#list.withUnlisted(this.#mailboxes.map(({ status }) => status));
    this.listener.status(summarize(mailboxes, problems.list, this.#announcer.snoozedUntil));
  }
}
