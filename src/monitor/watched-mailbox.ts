import { causeOf } from '../common/errors.js';
import { type Log, ProblemReporter } from '../common/log.js';
import type { MailboxSettings } from '../config/settings.js';
import { Schedule } from './schedule.js';
import { isSameMemory, type Memory } from './state-machine.js';
import type { MailboxStatus } from './status.js';
import type { Store } from './store.js';
import { type Outcome, Tracker } from './tracker.js';
import type { UpdateCommands } from './update-commands.js';

export interface Surroundings {
  log: Log;
  store: Store | undefined;
  updateCommands: UpdateCommands;
  previews(): number;
  /** A check has ended. `hasNews` means that there is something to announce. */
  checked(hasNews: boolean): void;
}

/** One mailbox under way: its tracker, driven by its schedule, with changes saved and problems said. */
export class WatchedMailbox {
  readonly #tracker: Tracker;
  readonly #schedule: Schedule;
  readonly #problems: ProblemReporter;
  #isClosed = false;
  #disconnections = 0;
  hasBeenTried = false;

  constructor(
    settings: MailboxSettings,
    memory: Memory,
    private readonly surroundings: Surroundings,
  ) {
    this.#tracker = new Tracker(settings, memory);
    this.#problems = new ProblemReporter(surroundings.log);
    this.#schedule = new Schedule({
      intervalMs: () => this.settings.intervalMs,
      prepare: (isTimed) => {
        const { actions, intervalMs } = this.settings;
        if (actions.executeOnUpdate === undefined) return undefined;
        return surroundings.updateCommands.run(actions.executeOnUpdate, isTimed ? intervalMs / 2 : 0);
      },
      check: (thorough) => this.#check(thorough),
    });
  }

  get settings(): MailboxSettings {
    return this.#tracker.settings;
  }

  get status(): MailboxStatus {
    return this.#tracker.status;
  }

  get memory(): Memory {
    return this.#tracker.memory;
  }

  set memory(memory: Memory) {
    const before = this.#tracker.memory;
    this.#tracker.memory = memory;
    this.#saveIfChanged(before);
  }

  /** A reload, unlike the program's start, may find its login paused, and must lift that. */
  start(isReload: boolean): void {
    const warn = (message: string) => this.surroundings.log.warn(`${this.settings.name}: ${message}`);
    try {
      if (this.settings.watch)
        this.settings.mailbox.watch?.({ changed: () => this.#schedule.changed(), warn });
    } catch (error) {
      warn(`cannot watch it: ${causeOf(error)}`);
    }
    this.#schedule.restartInterval();
    this.#schedule.force(isReload);
  }

  /** Takes new settings for the same mailbox, keeping its state and connection. */
  reconfigure(settings: MailboxSettings): void {
    const before = this.settings;
    this.#tracker.settings = { ...settings, mailbox: before.mailbox };
    if (settings.intervalMs !== before.intervalMs) this.#schedule.restartInterval();
    this.#schedule.changed(this.status.error !== null);
  }

  refresh(thorough: boolean): void {
    this.#schedule.force(thorough);
  }

  /** After a suspend a connection may be dead without showing it, and mail may be waiting. */
  reconnect(): void {
    this.#disconnections++;
    this.settings.mailbox.disconnect?.();
    this.#schedule.resetBackoff();
    this.#schedule.changed();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#schedule.stop();
    try {
      await this.settings.mailbox.close?.();
    } catch (error) {
      this.surroundings.log.debug(`${this.settings.name}: cannot close it: ${causeOf(error)}`);
    }
  }

  async #check(thorough: boolean): Promise<Outcome> {
    const { log } = this.surroundings;
    const before = this.memory;
    const disconnections = this.#disconnections;
    const outcome = await this.#tracker.check({
      previews: this.surroundings.previews(),
      thorough,
      isLast: false,
    });
    const wasCutShort = outcome.error !== undefined && disconnections !== this.#disconnections;
    if (this.#isClosed || wasCutShort) return outcome;

    const { name, state, unread, total } = this.status;
    if (outcome.error === undefined) {
      this.#problems.succeeded(name);
      log.debug(`${name}: checked: ${state}, ${unread ?? '?'} unread of ${total ?? '?'}`);
    } else {
      this.#problems.failed(name, outcome.error);
    }
    // A run that was killed may have left an alert owing.
    const isOwed = !this.hasBeenTried && this.memory.unannounced > 0;
    this.hasBeenTried = true;
    this.#saveIfChanged(before);
    this.surroundings.checked(isOwed || (outcome.error === undefined && outcome.arrivals > 0));
    return outcome;
  }

  #saveIfChanged(before: Memory): void {
    if (!isSameMemory(before, this.memory)) this.surroundings.store?.save(this.settings, this.memory);
  }
}
