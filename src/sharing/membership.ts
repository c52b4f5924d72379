import { causeOf } from '../common/errors.js';
import type { Log } from '../common/log.js';
import type { MailCommand } from '../monitor/status.js';
import { Link, type Loss } from './link.js';
import { MeetingPlace } from './meeting-place.js';
import { type Reply, sharedClock } from './messages.js';
import { type Copy, type Entries, Watcher, type WatcherOptions } from './watcher.js';

export interface MembershipOptions {
  log: Log;
  configPath: string;
  /** `alone` shares no watcher; `passing` also remembers nothing. */
  manner: 'shared' | 'alone' | 'passing';
}

const RETRY_MS = 20;
/** After this many tries in a row that lead to no watcher, something is wrong that trying will not mend. */
const MOST_TRIES = 50;

/** A copy's place among those with its configuration. It follows the watcher, or becomes it when there is none. */
export class Membership {
  #entries: Entries = [];
  #place: MeetingPlace | undefined;
  #link: Link | undefined;
  #watcher: Watcher | undefined;
  /** Commands that no watcher has confirmed yet. The next one gets them. */
  readonly #unconfirmed: MailCommand[] = [];
  #tries = 0;
  #retry: NodeJS.Timeout | undefined;

  constructor(
    private readonly copy: Copy,
    readonly options: MembershipOptions,
  ) {}

  get isFollowing(): boolean {
    return this.#link !== undefined;
  }

  /** The first call joins. A follower keeps the mailboxes, unopened, for when it takes over. */
  configure(entries: Entries): void {
    this.#entries = entries;
    if (this.#watcher) void this.#watcher.configure(entries);
    else if (this.options.manner !== 'shared') this.#watchAlone();
    else if (!this.#place) this.#seek((this.#place = new MeetingPlace(this.options.configPath)));
  }

  send(command: MailCommand): void {
    if (this.#watcher) {
      void this.#watcher.send(command);
      return;
    }
    this.#unconfirmed.push(command);
    this.#link?.send({ type: 'command', command });
  }

  askForReload(): void {
    this.#link?.send({ type: 'reload' });
  }

  profileChanged(): void {
    this.#watcher?.profileChanged();
    this.#link?.send({ type: 'profile', ...this.copy.profile });
  }

  /** The others are let go last, so that the next watcher finds the state saved and the servers free. */
  async close(): Promise<void> {
    clearTimeout(this.#retry);
    this.#link?.close();
    this.#link = undefined;
    if (!this.#place?.isHeld()) this.#watcher?.dismissGuests();
    await this.#watcher?.close();
    this.#place?.release();
    this.#watcher?.dismissGuests();
  }

  /** `failedTerm` is that of a watcher which has ended or hangs. */
  #seek(place: MeetingPlace, failedTerm = 0): void {
    try {
      if (this.#tries++ >= MOST_TRIES) throw new Error('the watcher keeps closing the connection');
      const term = place.latestTerm();
      if (term !== 0 && term !== failedTerm) this.#follow(place, term);
      else if (place.claim(term + 1, (socket) => this.#watcher?.accept(socket)))
        this.#watch('alerting', () => place.isHeld());
      else this.#seek(place);
    } catch (error) {
      this.options.log.debug(`working alone: ${causeOf(error)}`);
      this.#watchAlone();
    }
  }

  #follow(place: MeetingPlace, term: number): void {
    this.#link = new Link(place.connect(term), {
      reply: (reply) => this.#receive(reply),
      lost: (loss) => this.#lost(place, term, loss),
    });
    this.profileChanged();
    for (const command of this.#unconfirmed) this.#link.send({ type: 'command', command });
  }

  #receive(reply: Reply): void {
    if (this.#tries > 0) this.options.log.debug('another copy is the watcher');
    this.#tries = 0;
    if (reply.type === 'report') this.copy.show(reply);
    else if (reply.type === 'done') this.#unconfirmed.shift();
    else if (reply.type === 'alert' && sharedClock() < reply.expiresAt && this.copy.alert(reply.alert))
      this.#link?.send({ type: 'alerted' });
  }

  #lost(place: MeetingPlace, term: number, { kind, reason }: Loss): void {
    const { log } = this.options;
    this.#link = undefined;
    if (kind === 'closed') this.#retry = setTimeout(() => this.#seek(place), RETRY_MS);
    else if (kind === 'unfit') {
      log.warn(`cannot share the running copy's watcher, so working alone: ${reason}`);
      this.#watchAlone();
    } else {
      if (kind === 'silent') log.info('the copy that was watching does not answer; replacing it');
      this.#seek(place, term);
    }
  }

  #watchAlone(): void {
    this.#watch(this.copy.profile.alertRank > 0 ? 'alerting' : 'silent', () => true);
  }

  #watch(role: 'alerting' | 'silent', isInOffice: WatcherOptions['isInOffice']): void {
    const { log, configPath, manner } = this.options;
    log.debug('this copy is the watcher');
    const saving = manner === 'passing' ? undefined : { role, configPath };
    this.#watcher = new Watcher(this.copy, { log, saving, isInOffice });
    this.configure(this.#entries);
    for (const command of this.#unconfirmed.splice(0)) this.send(command);
  }
}
