import type { Log } from '../common/log.js';
import type { Problems } from '../common/problems.js';
import type { MailboxSettings } from '../config/settings.js';
import type { CheckReason } from '../drivers/source.js';
import { Announcer } from './announcer.js';
import { KnownMessages } from '../state-machine/known-messages.js';
import { type ListedMailbox, MailboxList, type UnlistedPattern } from '../mailboxes/mailbox-list.js';
import { MailboxLog } from './mailbox-log.js';
import { emptyMemory } from '../state-machine/memory.js';
import { ArrivalLog } from './explain/arrival-log.js';
import { Clock, type ClockPlan } from './clock.js';
import { MessageList } from './headers/message-list.js';
import type { Tracker } from './tracker.js';
import { QuietTimes } from './quiet-times.js';
import {
  afterAcknowledging,
  afterAcknowledgingInactive,
  afterTableLookup,
  owedBy,
} from '../state-machine/transitions.js';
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
  #relistQueue = Promise.resolve();
  #phase: 'unstarted' | 'running' | 'closed' = 'unstarted';
  #isPublishing = false;
  readonly #clock = new Clock({ tick: () => this.#followClock(), woke: () => this.#woke() });
  readonly #messageList = new MessageList(() => this.#mailboxes, 0);
  readonly #arrivalLog = new ArrivalLog<Tracker>();
  readonly #list: MailboxList;
  readonly #knownMessages: KnownMessages;
  readonly #announcer: Announcer;
  readonly #quietTimes: QuietTimes;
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
      isAccountBusy: ({ settings }) => this.#isAccountBusy(settings),
      alert: (alert) => listener.alert(alert),
      snoozedUntil: () => this.#quietTimes.snoozedUntil,
      announced: (given) => {
        this.#arrivalLog.alerted(given);
        store?.flush();
      },
    });
    this.#quietTimes = new QuietTimes(() => this.#mailboxes, store?.loadSnooze() ?? null);
    this.#services = {
      log,
      knownMessages,
      updateCommands: new UpdateCommands(problems, (command) => {
        for (const { settings, schedule } of this.#mailboxes)
          if (settings.actions.executeOnUpdate === command) schedule.check('timer');
      }),
      list: this.#messageList,
      warn: (mailbox, message) => this.#mailboxLog.warn(mailbox, message),
      checked: (mailbox, firstSince) => {
        this.#mailboxLog.checked(mailbox);
        // A run that was killed, a suspend or a failure may have left an alert owing.
        if (firstSince === 'the start') this.#announcer.arrived(mailbox, owedBy(mailbox.memory));
        if (firstSince === 'an outage') this.#announcer.resume(mailbox);
        this.#announcer.checked(mailbox);
        this.#publishSoon();
      },
    };
  }

  /** Starts, or takes new settings. `previews` is how many messages the list should hold. */
  configure(entries: MailboxSettings[], previews: number): Promise<void> {
    this.#messageList.size = previews;
    this.#services.updateCommands.keepOnly(entries.map(({ actions }) => actions.executeOnUpdate));
    this.#list.configure(entries);
    return this.#relist('configured');
  }

  /** For when a longer list is wanted than so far. */
  setPreviews(previews: number): void {
    if (previews > this.#messageList.size)
      for (const { schedule } of this.#mailboxes) schedule.check('change');
    this.#messageList.size = previews;
    this.#publishSoon();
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
      this.#acknowledge();
    } else {
      // A snooze that is ended by hand has run out, so the clock deals with it like any other.
      this.#quietTimes.snoozedUntil = command.until ?? 0;
      this.#clock.tick();
      store?.saveSnooze(this.#quietTimes.snoozedUntil);
    }
    this.#announcer.cancelStaleAlerts();
    store?.flush();
    this.#publishSoon();
  }

  /** For when a command that has failed may work now, in the environment of a process that has joined. */
  retryFailedCommands(): void {
    for (const { failure, schedule, settings } of this.#mailboxes) {
      if (failure.fault === 'command') schedule.updateAndCheck('by hand');
      else if (this.#services.updateCommands.hasFailed(settings.actions.executeOnUpdate))
        schedule.updateAndCheck('signal');
    }
    for (const search of this.#list.searches.values()) {
      if (search.failure.fault === 'command') search.refresh('by hand');
      else if (this.#services.updateCommands.hasFailed(search.updateCommand)) search.refresh('signal');
    }
  }

  /** The lines that `--explain` prints. */
  async explain(): Promise<string[]> {
    const { explain } = await import('./explain/explain.js');
    return explain({
      mailboxes: this.#mailboxes,
      unlisted: this.#unlisted,
      snoozedUntil: this.#quietTimes.snoozedUntil,
      announcer: this.#announcer,
      arrivals: this.#arrivalLog.entries,
    });
  }

  /** Somebody who can give alerts is there, so one that was refused is tried again. */
  offerAlerts(): void {
    if (this.#announcer.phase !== 'idle') this.#announcer.announceSoon();
  }

  async close(): Promise<void> {
    this.#phase = 'closed';
    this.#announcer.stop();
    this.#clock.close();
    this.#services.updateCommands.keepOnly([]);
    this.#knownMessages.close();
    this.options.store?.flush();
    await Promise.all([...this.#mailboxes.map((mailbox) => mailbox.close()), this.#list.close()]);
  }

  #acknowledge(): void {
    for (const mailbox of this.#mailboxes)
      mailbox.applyChange(
        (mailbox.inactiveUntil === null ? afterAcknowledging : afterAcknowledgingInactive)(mailbox.memory),
      );
    this.#knownMessages.acknowledge();
    // What a mailbox outside its hours has kept may have been shown, and now acknowledged, in another.
    for (const mailbox of this.#mailboxes)
      mailbox.applyChange(
        afterTableLookup(mailbox.memory, mailbox.memory.arrivals, this.#knownMessages.stageOf),
      );
  }

  #followClock(): ClockPlan {
    const { hasChanged, boundary } = this.#quietTimes.follow(Date.now());
    if (hasChanged) {
      this.#announcer.cancelStaleAlerts();
      this.#announcer.announceSoon();
      this.#publishSoon();
    }
    const entries = [...this.#mailboxes.map(({ settings }) => settings), ...this.#list.searches.keys()];
    if (entries.some(({ source }) => source.disconnect !== undefined)) return { pace: 'quick', boundary };
    const hasCommands = entries.some(({ actions }) => actions.executeOnUpdate !== undefined);
    return { pace: hasCommands ? 'slow' : undefined, boundary };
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
    this.#clock.tick();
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
    mailbox.onChange = (change) => {
      store?.save(mailbox.settings, mailbox.memory, change);
      this.#arrivalLog.followRenames(mailbox, change);
    };
    mailbox.onFound = (owed, found) => {
      this.#announcer.arrived(mailbox, owed);
      this.#arrivalLog.add(mailbox, found, mailbox.memory.summary.unannounced > owed.count);
    };
    mailbox.start(reason);
    return mailbox;
  }

  #isAccountBusy({ source: { accountId }, actions }: MailboxSettings): boolean {
    if (this.#services.updateCommands.isCatchingUp(actions.executeOnUpdate)) return true;
    if (accountId === undefined) return false;
    return this.#mailboxes.some((each) => each.settings.source.accountId === accountId && each.isCatchingUp);
  }

  #woke(): void {
    this.options.log.debug('woke from a suspend; reconnecting');
    for (const search of this.#list.searches.values()) search.reconnect();
    for (const mailbox of this.#mailboxes) mailbox.reconnect();
    this.#services.updateCommands.runAfterWake();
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
    const list = this.#messageList.build();
    for (const mailbox of list.lacking) mailbox.readMoreHeaders();
    this.listener.status(summarize(mailboxes, problems.list, this.#quietTimes.snoozedUntil, list));
  }
}
