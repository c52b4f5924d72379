import { describeProblem, type Problem } from '../common/problems.js';
import type { Status } from '../state-machine/status.js';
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
/** A slow server may take long to give senders and subjects, so those are awaited no longer than this. */
const PREVIEWS_MS = 1000;

const NO_ANSWER_YET = 'no answer yet';

const pendingIn = ({ mailboxes }: Status) =>
  mailboxes.filter(({ isPending }) => isPending).map(({ id }) => id);

/** Copies with the same file have the same problems. */
const distinct = (problems: Problem[]) => [
  ...new Map(problems.map((problem) => [describeProblem(problem), problem])).values(),
];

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
  #current: Status | undefined;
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
    if (pendingIn(status).every((id) => this.#overdue.has(id))) this.#makeCurrent(status);
    else this.#firstCheckTimer ??= setTimeout(() => this.#stopWaiting(), this.#timeForFirstChecks());
    this.publish();
  }

  /** Call when the monitor has been asked for more senders and subjects. */
  awaitPreviews(): void {
    // The status at hand was made before they were wanted.
    if (this.#current?.mailboxes.some(({ unread }) => unread))
      this.#current = { ...this.#current, isListPending: true };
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
      subscriber.show({
        ...status,
        messages: status.messages.slice(0, subscriber.profile.previews),
        problems: distinct([...ofCopies, ...this.#problemsOfOpen, ...status.problems]),
      });
    }
  }

  close(): void {
    clearTimeout(this.#firstCheckTimer);
    clearTimeout(this.#previewsTimer);
    this.#latest = this.#current = undefined;
  }

  #statusFor(subscriber: Subscriber): Status | undefined {
    const { previews, wantsEarlyStatus } = subscriber.profile;
    if (!this.#current) return wantsEarlyStatus && this.#latest?.state !== 'empty' ? this.#latest : undefined;
    const mayWait =
      this.#previewsTimer !== undefined && previews > 0 && !wantsEarlyStatus && !this.#served.has(subscriber);
    return mayWait && this.#current.isListPending ? undefined : this.#current;
  }

  #timeForFirstChecks(): number {
    if (this.#current) return FIRST_CHECK_MS;
    return Math.max(this.waitingSince + FIRST_CHECK_MS - performance.now(), LEAST_FIRST_CHECK_MS);
  }

  #stopWaiting(): void {
    if (this.#latest) this.#makeCurrent(this.#latest);
    this.publish();
  }

  #makeCurrent(status: Status): void {
    clearTimeout(this.#firstCheckTimer);
    this.#firstCheckTimer = undefined;
    this.#overdue = new Set(pendingIn(status));
    this.#current = withPendingMarked(status);
  }
}
