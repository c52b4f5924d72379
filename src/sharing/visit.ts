import type { MailCommand, Status } from '../monitor/status.js';
import { Link } from './link.js';
import { MeetingPlace } from './meeting-place.js';
import type { Reply, Request } from './messages.js';

/** A prompt should not wait for a server that is slow to answer the first check. */
const COMPLETE_WITHIN_MS = 2000;

/** A short connection to the watcher, for an option such as `--status`. */
export class Visit {
  readonly #link: Link;
  readonly #lost: Promise<never>;
  #onReply: ((reply: Reply) => void) | undefined;

  private constructor(place: MeetingPlace, term: number) {
    let fail: (error: Error) => void;
    this.#lost = new Promise((_resolve, reject) => (fail = reject));
    this.#lost.catch(() => undefined);
    this.#link = new Link(place.connect(term), {
      reply: (reply) => this.#onReply?.(reply),
      lost: ({ kind, reason }) => fail(new Error(reason, { cause: kind })),
    });
  }

  /** Undefined if none is running. It has answered, so nothing is left with a stopped one for it to do later. */
  static async begin(configPath: string): Promise<Visit | undefined> {
    const place = new MeetingPlace(configPath);
    const term = place.latestTerm();
    if (term === 0) return undefined;
    const visit = new Visit(place, term);
    try {
      await visit.#ask({ type: 'ping' }, 'pong');
      return visit;
    } catch (error) {
      if ((error as Error).cause === 'absent') return undefined;
      throw error;
    }
  }

  status(previews: number): Promise<Status> {
    this.#link.send({ type: 'profile', previews, alertRank: 0, problems: [] });
    let latest: Status;
    const status = new Promise<Status>((resolve) => {
      this.#onReply = (reply) => {
        if (reply.type !== 'report') return;
        latest = reply.status;
        if (reply.isComplete) resolve(latest);
        else setTimeout(() => resolve(withUntriedMarked(latest)), COMPLETE_WITHIN_MS);
      };
    });
    return Promise.race([status, this.#lost]);
  }

  command(command: MailCommand): Promise<void> {
    return this.#ask({ type: 'command', command }, 'done');
  }

  /** The watcher shows these until the next such call, or a reload. */
  opened(problems: string[]): Promise<void> {
    return this.#ask({ type: 'opened', problems }, 'done');
  }

  #ask(request: Request, answer: Reply['type']): Promise<void> {
    this.#link.send(request);
    const answered = new Promise<void>((resolve) => {
      this.#onReply = ({ type }) => type === answer && resolve();
    });
    return Promise.race([answered, this.#lost]);
  }
}

function withUntriedMarked(status: Status): Status {
  return { ...status, problems: [...status.problems, 'the first check of some mailboxes has not finished'] };
}
