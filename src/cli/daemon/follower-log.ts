import type { Log } from '../../common/log.js';
import { describeProblem, type Problem, Problems } from '../../common/problems.js';
import { MailboxLog } from '../../scheduler/mailbox-log.js';
import type { Status } from '../../state-machine/status.js';

/** Has a follower log what goes wrong in the other copies as they do, since their stderr may be out of sight. */
export class FollowerLog {
  readonly #problems: Problems;
  readonly #mailboxLog: MailboxLog;
  /** By id. */
  readonly #mailboxes = new Map<string, { settings: { name: string }; error: string | null }>();

  constructor(log: Log) {
    this.#problems = new Problems(log);
    this.#mailboxLog = new MailboxLog(log);
  }

  /** `own` are this copy's problems, which it has logged already. */
  show({ mailboxes, problems }: Status, own: Problem[]): void {
    for (const { id, name, error, isPending } of mailboxes) {
      const mailbox = this.#mailboxes.get(id) ?? { settings: { name }, error: null };
      if (isPending || mailbox.error === error) continue;
      this.#mailboxes.set(id, Object.assign(mailbox, { error }));
      this.#mailboxLog.checked(mailbox);
    }
    const logged = own.map(describeProblem);
    const ofOthers = problems.filter((problem) => !logged.includes(describeProblem(problem)));
    this.#problems.reportAll(
      'other copies',
      new Map(ofOthers.map(({ subject, message }) => [subject || 'another copy', message])),
    );
  }
}
