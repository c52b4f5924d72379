import { causeOf } from '../common/errors.js';
import type { Log } from '../common/log.js';
import type { CheckReason } from '../drivers/source.js';
import type { KnownMessages } from '../state-machine/known-messages.js';
import type { Memory } from '../state-machine/memory.js';
import type { ListedMailbox } from '../mailboxes/mailbox-list.js';
import { type Outcome, Schedule } from './schedule.js';
import type { ListDemand } from './headers/previews.js';
import { Tracker } from './tracker.js';
import type { UpdateCommands } from './update-commands.js';

/** What all watched mailboxes get from their monitor. */
export interface MailboxServices {
  log: Log;
  knownMessages: KnownMessages;
  updateCommands: UpdateCommands;
  list: ListDemand;
  warn(mailbox: WatchedMailbox, message: string): void;
  /** `firstSince` is set at the first check that succeeds after the start, and after a failure or a suspend. */
  checked(mailbox: WatchedMailbox, firstSince: 'the start' | 'an outage' | undefined): void;
}

/** A tracker that checks by itself: on its schedule, and when its mailbox says that it has changed. */
export class WatchedMailbox extends Tracker {
  readonly schedule: Schedule;
  #isClosed = false;
  #disconnections = 0;
  #isCatchingUp = false;

  constructor(
    settings: ListedMailbox,
    memory: Memory,
    private readonly services: MailboxServices,
  ) {
    super(settings, memory, services.knownMessages);
    this.schedule = new Schedule({
      intervalMs: () => this.#intervalMs(),
      runUpdateCommand: (freshMs) => {
        const command = this.settings.actions.executeOnUpdate;
        return command === undefined ? undefined : services.updateCommands.run(command, freshMs);
      },
      check: (reason) => this.#checkFor(reason),
    });
  }

  /** It is having a check that is no mere routine: its first, one after an outage, or one that was asked for. */
  get isCatchingUp(): boolean {
    return this.#isCatchingUp || this.isPending;
  }

  start(reason: CheckReason): void {
    const warn = (message: string) => this.services.warn(this, message);
    try {
      if (this.settings.watch)
        this.settings.source.watch?.({ changed: () => this.schedule.check('change'), warn });
    } catch (error) {
      warn(`cannot watch it: ${causeOf(error)}`);
    }
    this.schedule.updateAndCheck(reason);
  }

  /** After a suspend a connection may be dead without showing it, and mail may be waiting. */
  reconnect(): void {
    this.#disconnections++;
    this.#isCatchingUp = true;
    this.isUpToDate = false;
    this.settings.source.disconnect?.();
    this.schedule.resetBackoff();
    this.schedule.check('timer');
  }

  /** Has the next check give a report even if nothing has changed, so that headers can be read. */
  readMoreHeaders(): void {
    // A driver that gives no report for all that is not asked again, or it would be checked without end.
    if (!this.wantsReport) this.schedule.check('change');
    this.wantsReport = true;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.onChange = undefined;
    this.schedule.stop();
    try {
      await this.settings.source.close?.();
    } catch (error) {
      this.services.log.debug(`${this.settings.name}: cannot close it: ${causeOf(error)}`);
    }
  }

  #intervalMs(): number {
    const { intervalMs, isIntervalWritten, actions } = this.settings;
    // A command such as fetchmail is what brings the mail, so it keeps its pace.
    const mustPoll = isIntervalWritten || actions.executeOnUpdate !== undefined || this.error !== null;
    return mustPoll ? intervalMs : Math.max(intervalMs, this.notes?.slowIntervalMs ?? 0);
  }

  async #checkFor(reason: CheckReason): Promise<Outcome> {
    const { error, failure, notes, hasSucceeded: hadSucceeded, isUpToDate: wasUpToDate } = this;
    const disconnections = this.#disconnections;
    this.#isCatchingUp ||= reason !== 'timer' || error !== null;
    await this.check({ reason, isOnce: false, list: this.services.list });
    this.#isCatchingUp = false;
    const outcome = { hasFailed: this.error !== null, recheckInMs: this.notes?.recheckInMs };
    const hasSlept = disconnections !== this.#disconnections;
    if (hasSlept) this.isUpToDate = false;
    const wasCutShort = outcome.hasFailed && hasSlept;
    if (wasCutShort) this.failure = failure;
    if (this.#isClosed || wasCutShort) return outcome;

    const { log } = this.services;
    const { name } = this.settings;
    const { state, unread, total } = this.memory.summary;
    const manner = this.notes?.manner;
    if (manner !== undefined && manner !== notes?.manner) log.debug(`${name}: ${manner}`);
    const isFirst = !outcome.hasFailed && (!wasUpToDate || error !== null);
    this.services.checked(this, isFirst ? (hadSucceeded ? 'an outage' : 'the start') : undefined);
    if (!outcome.hasFailed)
      log.debug(`${name}: checked: ${state}, ${unread ?? '?'} unread of ${total ?? '?'}`);
    return outcome;
  }
}
