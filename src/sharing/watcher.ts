import type { Socket } from 'node:net';
import type { Log } from '../common/log.js';
import { Problems } from '../common/problems.js';
import { Monitor } from '../monitor/monitor.js';
import type { Alert, MailCommand } from '../monitor/status.js';
import type { StoreOptions } from '../monitor/store.js';
import { GuardedStore } from './guarded-store.js';
import { Guest } from './guest.js';
import type { Profile, Report, Request } from './messages.js';

/** The running program, as the watcher sees it. */
export interface Copy {
  readonly profile: Profile;
  show(report: Report): void;
  /** Whether it was given. */
  alert(alert: Alert): boolean;
  /** Another copy has been told to reload. */
  reload(): void;
  /** Another copy has taken over. The watcher must be closed. */
  replaced(): void;
}

export interface WatcherOptions {
  log: Log;
  /** Without it, nothing is remembered between runs. */
  saving: Pick<StoreOptions, 'role' | 'configPath'> | undefined;
  /** False once another copy has taken over. */
  isInOffice(): boolean;
}

export type Entries = Parameters<Monitor['configure']>[0];

/** Some mailboxes never give senders and subjects, so they are awaited no longer than this. */
const PREVIEWS_WITHIN_MS = 1000;

/** The one monitor, and all the copies that it serves: this one and its guests. */
export class Watcher {
  readonly #monitor: Monitor;
  readonly #guests = new Set<Guest>();
  #report: Report | undefined;
  #configured = Promise.resolve();
  #previews = 0;
  #previewsAwaited: NodeJS.Timeout | undefined;
  #problemsOfOpen: string[] = [];
  #owesAlert = false;
  #isClosed = false;

  constructor(
    private readonly copy: Copy,
    private readonly options: WatcherOptions,
  ) {
    const { log, saving } = options;
    const problems = new Problems(log);
    const store = saving && new GuardedStore({ ...saving, log, problems }, () => this.#confirmOffice());
    this.#monitor = new Monitor(
      {
        status: (status, { isComplete }) => {
          this.#report = { status, isComplete };
          this.#publish();
        },
        alert: (alert) => this.#alert(alert),
      },
      { log, problems, store },
    );
    process.on('SIGCONT', this.#confirmOffice);
  }

  configure(entries: Entries): Promise<void> {
    this.#previews = this.#previewsWanted;
    this.#problemsOfOpen = [];
    const configured = this.#monitor.configure(entries, this.#previews);
    this.#configured = configured.catch(() => undefined);
    return configured;
  }

  /** False if it is no longer the watcher. */
  async send(command: MailCommand): Promise<boolean> {
    await this.#configured;
    if (this.#isClosed || !this.#confirmOffice()) return false;
    this.#monitor.send(command);
    return true;
  }

  accept(socket: Socket): void {
    const guest: Guest = new Guest(socket, {
      request: (request) => void this.#serve(guest, request),
      changed: () => this.profileChanged(),
      left: () => {
        this.#guests.delete(guest);
        if (this.#confirmOffice()) this.profileChanged();
      },
    });
    this.#guests.add(guest);
  }

  profileChanged(): void {
    if (this.#isClosed) return;
    // Never fewer, or a prompt's `--status` would cause a check each time.
    if (this.#previewsWanted > this.#previews) {
      this.#monitor.setPreviews((this.#previews = this.#previewsWanted));
      this.#previewsAwaited ??= setTimeout(() => {
        this.#previewsAwaited = undefined;
        this.#publish();
      }, PREVIEWS_WITHIN_MS);
    }
    if (this.#owesAlert && this.#ringers.length > 0) this.#monitor.offerAlerts();
    this.#publish();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    process.off('SIGCONT', this.#confirmOffice);
    clearTimeout(this.#previewsAwaited);
    await this.#monitor.close();
  }

  dismissGuests(): void {
    for (const guest of this.#guests) guest.close();
  }

  get #copies(): (Copy | Guest)[] {
    return [this.copy, ...this.#guests];
  }

  /** Those that give alerts, the fittest first. */
  get #ringers(): (Copy | Guest)[] {
    return this.#copies
      .filter(({ profile }) => profile.alertRank > 0)
      .sort((a, b) => b.profile.alertRank - a.profile.alertRank);
  }

  get #previewsWanted(): number {
    return Math.max(...this.#copies.map(({ profile }) => profile.previews));
  }

  /** A watcher that was stopped may have been replaced meanwhile, so this comes before all that it does. */
  readonly #confirmOffice = (): boolean => {
    if (this.options.isInOffice()) return true;
    if (!this.#isClosed) this.copy.replaced();
    return false;
  };

  async #serve(guest: Guest, request: Request): Promise<void> {
    if (request.type === 'reload') this.copy.reload();
    else if (request.type === 'opened') {
      this.#problemsOfOpen = request.problems;
      this.#publish();
      guest.send({ type: 'done' });
    } else if (request.type === 'command' && (await this.send(request.command))) {
      guest.send({ type: 'done' });
    }
  }

  async #alert(alert: Alert): Promise<boolean> {
    const { log } = this.options;
    this.#owesAlert = false;
    for (const ringer of this.#ringers) {
      log.debug('an alert begins');
      if (this.#isClosed || !this.#confirmOffice()) return false;
      if (!(await ringer.alert(alert))) continue;
      // By then the monitor has saved that it is given.
      setImmediate(log.debug, 'the alert is over');
      return true;
    }
    this.#owesAlert = true;
    // One may have come while another was being waited for.
    this.profileChanged();
    return false;
  }

  #publish(): void {
    if (!this.#report || this.#isClosed) return;
    const { status, isComplete } = this.#report;
    const ofCopies = this.#copies.flatMap(({ profile }) => profile.problems);
    const problems = [...new Set([...ofCopies, ...this.#problemsOfOpen, ...status.problems])];
    const lacksPreviews =
      this.#previewsAwaited !== undefined &&
      status.mailboxes.some(({ unread, newest }) => unread && newest.length === 0);
    const report = { status: { ...status, problems }, isComplete: isComplete && !lacksPreviews };
    // Drawing takes longer than writing to a socket.
    for (const copy of this.#copies.reverse()) copy.show(report);
  }
}
