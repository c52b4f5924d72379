import { describeProblem, type Problem } from '../common/problems.js';
import type { MailboxStatus, Status } from '../state-machine/status.js';
import type { Profile } from './protocol.js';

/** A copy that shows statuses. */
export interface Subscriber {
  readonly profile: Profile;
  show(status: Status): void;
}

/** How long a status waits for the first check of its mailboxes. The first line is promised within 2 s. */
const FIRST_CHECK_MS = 1800;
/** However slowly the program has started, its mailboxes get this long. */
const LEAST_FIRST_CHECK_MS = 500;
/** Some mailboxes never give senders and subjects, so those are awaited no longer than this. */
const PREVIEWS_MS = 1000;

const NO_ANSWER_YET = 'no answer yet';

const keyOf = ({ entry, name }: MailboxStatus) => `${entry} ${name}`;
const lacksPreviews = ({ unread, newest }: MailboxStatus) => Boolean(unread) && newest.length === 0;

function withPendingMarked(status: Status): Status {
  if (!status.mailboxes.some(({ isPending }) => isPending)) return status;
  const mailboxes = status.mailboxes.map((mailbox) =>
    mailbox.isPending ? { ...mailbox, error: mailbox.error ?? NO_ANSWER_YET } : mailbox,
  );
  return { ...status, mailboxes };
}

/**
 * The one place that decides when a status goes out, to this copy and to all others. It goes at once, unless:
 *
 * - A mailbox has not had its first check, as after a start or a reload, and would pass for an empty one. The
 *   earlier status stays up meanwhile. After 2 s the new one goes out, and that mailbox's `error` says why it has
 *   no fresh counts. An icon that is still blank does not wait if there is already mail to show.
 * - A new subscriber wants senders and subjects that have not been read yet. It alone waits, for 1 s at most.
 */
export class Publisher {
  /** The monitor's latest status, and the latest one that was fit to go out. */
  #latest: Status | undefined;
  #released: Status | undefined;
  /** The mailboxes whose first check has taken too long, and which hold up no further status. */
  #overdue = new Set<string>();
  #firstCheckTimer: NodeJS.Timeout | undefined;
  #previewsTimer: NodeJS.Timeout | undefined;
  #problemsOfOpen: Problem[] = [];
  /** The subscribers that have been given a status. */
  readonly #served = new WeakSet<Subscriber>();

  /** `waitingSince` is when the user began to wait for the first status, by `performance.now()`. */
  constructor(
    private readonly subscribers: () => Subscriber[],
    private readonly waitingSince: number,
  ) {}

  /** Takes each status that the monitor gives. */
  update(status: Status): void {
    this.#latest = status;
    const pending = status.mailboxes.filter(({ isPending }) => isPending).map(keyOf);
    if (pending.every((key) => this.#overdue.has(key))) this.#release(status);
    else this.#firstCheckTimer ??= setTimeout(() => this.#stopWaiting(), this.#timeForFirstChecks());
    this.publish();
  }

  /** Call when the monitor has been asked for more senders and subjects. */
  awaitPreviews(): void {
    this.#previewsTimer ??= setTimeout(() => {
      this.#previewsTimer = undefined;
      this.publish();
    }, PREVIEWS_MS);
  }

  /** Adds the problems of the latest `--open` to every status. */
  setProblemsOfOpen(problems: Problem[]): void {
    this.#problemsOfOpen = problems;
    this.publish();
  }

  /** Gives each subscriber the status that it should have now. Call when a subscriber comes, goes or changes. */
  publish(): void {
    const subscribers = this.subscribers();
    const ofCopies = subscribers.flatMap(({ profile }) => profile.problems);
    for (const subscriber of subscribers) {
      const status = this.#statusFor(subscriber);
      if (!status) continue;
      this.#served.add(subscriber);
      const problems = [
        ...new Map(
          [...ofCopies, ...this.#problemsOfOpen, ...status.problems].map((each) => [
            describeProblem(each),
            each,
          ]),
        ).values(),
      ];
      subscriber.show({ ...status, problems });
    }
  }

  close(): void {
    clearTimeout(this.#firstCheckTimer);
    clearTimeout(this.#previewsTimer);
    this.#latest = this.#released = undefined;
  }

  #statusFor(subscriber: Subscriber): Status | undefined {
    const { previews, wantsEarlyStatus } = subscriber.profile;
    if (!this.#released)
      return wantsEarlyStatus && this.#latest?.state !== 'empty' ? this.#latest : undefined;
    const mayWait =
      this.#previewsTimer !== undefined && previews > 0 && !wantsEarlyStatus && !this.#served.has(subscriber);
    return mayWait && this.#released.mailboxes.some(lacksPreviews) ? undefined : this.#released;
  }

  #timeForFirstChecks(): number {
    if (this.#released) return FIRST_CHECK_MS;
    return Math.max(this.waitingSince + FIRST_CHECK_MS - performance.now(), LEAST_FIRST_CHECK_MS);
  }

  #stopWaiting(): void {
    if (this.#latest) this.#release(this.#latest);
    this.publish();
  }

  #release(status: Status): void {
    clearTimeout(this.#firstCheckTimer);
    this.#firstCheckTimer = undefined;
    this.#overdue = new Set(status.mailboxes.filter(({ isPending }) => isPending).map(keyOf));
    this.#released = withPendingMarked(status);
  }
}
