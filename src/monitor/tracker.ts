import { causeOf } from '../common/errors.js';
import { plainText } from '../common/plain-text.js';
import type { MailboxSettings } from '../config/settings.js';
import type { Evidence, Preview, ReadRequest, Snapshot } from '../drivers/driver.js';
import { LIMITS } from '../limits.js';
import { advance, type Memory } from './state-machine.js';
import type { MailboxStatus } from './status.js';

export type Outcome =
  { error: string } | { error?: undefined; arrivals: number; recheckInMs: number | undefined };

const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
const mailText = (text: unknown) =>
  plainText(typeof text === 'string' ? text : '', LIMITS.mailTextCharacters);

/** A driver from outside may return anything. */
function validated(snapshot: Partial<Snapshot> | undefined): Snapshot {
  if (snapshot?.evidence?.kind === 'stamp') return { ...snapshot, unread: null, total: null };
  const unread = snapshot?.unread;
  const total = snapshot?.total ?? unread;
  if (isCount(unread) && isCount(total) && unread <= total) return { ...snapshot, unread, total };
  throw new Error(
    'the driver must return { unread, total } as whole numbers, with unread no more than total',
  );
}

/** Checks one mailbox when told to, and keeps what is known of it. */
export class Tracker {
  #error: string | null = null;
  #newest: Preview[] = [];
  #arrivedAt = 0;
  #evidence: Evidence | undefined;
  #reading: Promise<Snapshot> | undefined;

  constructor(
    public settings: MailboxSettings,
    public memory: Memory,
  ) {}

  get status(): MailboxStatus {
    const { name, type, actions } = this.settings;
    const { state, unread, total } = this.memory;
    const newest = this.#newest.slice(0, unread ?? 0);
    return {
      name,
      type,
      state,
      unread,
      total,
      error: this.#error,
      newest: newest.map((message) => ({ ...message, time: null, isNew: state === 'new' })),
      isMissing: false,
      entry: 0,
      arrivedAt: this.#arrivedAt,
      actions,
    };
  }

  /** Never throws: a failure leaves the last counts in place. */
  async check(request: ReadRequest): Promise<Outcome> {
    try {
      const snapshot = validated(await this.#read(request));
      const newest = (snapshot.newest ?? []).slice(0, request.previews);
      this.#newest = newest.map(({ from, subject }) => ({
        from: mailText(from),
        subject: mailText(subject),
      }));
      const isAsBefore = snapshot.evidence?.kind === 'ids' && snapshot.evidence === this.#evidence;
      const { memory, arrivals } = isAsBefore
        ? { memory: this.memory, arrivals: 0 }
        : advance(this.memory, snapshot);
      this.#evidence = snapshot.evidence;
      this.memory = memory;
      this.#error = null;
      if (arrivals > 0) this.#arrivedAt = performance.now();
      return { arrivals, recheckInMs: snapshot.recheckInMs };
    } catch (error) {
      this.#error = plainText(causeOf(error));
      return { error: this.#error };
    }
  }

  /** A read that hangs, say on NFS, becomes an error; later checks wait for it rather than start another. */
  #read(request: ReadRequest): Promise<Snapshot> {
    const reading = (this.#reading ??= Promise.resolve(this.settings.mailbox.read(request)));
    return new Promise((resolve, reject) => {
      const giveUp = () => reject(new Error(`the check has not finished after ${LIMITS.checkSeconds} s`));
      const timer = setTimeout(giveUp, LIMITS.checkSeconds * 1000);
      const finished = () => {
        clearTimeout(timer);
        this.#reading = undefined;
      };
      reading.then(finished, finished);
      reading.then(resolve, reject);
    });
  }
}
