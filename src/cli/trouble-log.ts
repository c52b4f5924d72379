import type { Log } from '../common/log.js';
import type { Status } from '../monitor/status.js';
import { describeFailures } from '../views/counts.js';

/** For a copy that is not the watcher: logs what goes wrong in the other copies, whose stderr may be out of sight. */
export class TroubleLog {
  #seen = new Set<string>();
  readonly #logged = new Set<string>();

  constructor(private readonly log: Log) {}

  /** `own` are this copy's problems, which it has logged already. */
  show({ mailboxes, problems }: Status, own: string[]): void {
    const checked = mailboxes.filter(({ isPending }) => !isPending);
    const lines = new Set([...describeFailures(checked), ...problems]);
    for (const line of this.#logged) {
      if (!lines.has(line) && this.#logged.delete(line)) this.log.info(`no longer so: ${line}`);
    }
    for (const line of lines) {
      if (this.#seen.has(line) || own.includes(line)) continue;
      this.#logged.add(line);
      this.log.warn(line);
    }
    this.#seen = lines;
  }
}
