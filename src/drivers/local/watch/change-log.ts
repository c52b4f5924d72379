import type { ChangesReport } from '../../source.js';

type ReportedIds = { kind: 'list'; ids: Set<number> } | Pick<ChangesReport, 'kind' | 'present' | 'gone'>;

/** Notes which ids have come, gone or been rewritten, so that a report costs what the change costs. */
export class ChangeLog {
  /** The ids touched since the last report that succeeded. Undefined if the next report must be a full list. */
  #touched: Set<number> | undefined;

  get touched(): ReadonlySet<number> | undefined {
    return this.#touched;
  }

  touch(id: number): void {
    this.#touched?.add(id);
  }

  /** Makes the next report a full list. */
  invalidate(): void {
    this.#touched = undefined;
  }

  /** Call when a report has succeeded. */
  commit(): void {
    if (this.#touched?.size !== 0) this.#touched = new Set();
  }

  /** The ids for a report on a mailbox whose unread messages are now `ids`. */
  describe(ids: ReadonlyMap<number, unknown>): ReportedIds {
    if (!this.#touched) return { kind: 'list', ids: new Set(ids.keys()) };
    const touched = [...this.#touched];
    return {
      kind: 'changes',
      present: touched.filter((id) => ids.has(id)),
      gone: touched.filter((id) => !ids.has(id)),
    };
  }

  /**
   * Like `describe`, while a client is still renaming files. A file that seems to be gone may only have slipped
   * past the listing, and would alert when it is seen again. Do not `commit` after this.
   */
  describeWithoutLosses(ids: ReadonlyMap<number, unknown>): ReportedIds {
    return {
      kind: 'changes',
      present: [...(this.#touched ?? ids.keys())].filter((id) => ids.has(id)),
      gone: [],
    };
  }
}
