import { NumberMap } from '../../common/number-map.js';
import { ChangeLog } from '../local/change-log.js';
import { identify, isBookkeeping, type MboxHeader, readHeader } from './header.js';
import { findFirstSeparator, isSeparator, SEPARATOR_BYTES } from './separator.js';
import type { Window } from './window.js';

/** The latest message. An append can still change it, so it is the place to go on from. */
interface LastMessage {
  offset: number;
  isFirst: boolean;
  isCounted: boolean;
  /** If it is unread. */
  id: number | undefined;
  /** The file ends within its header. */
  isOpen: boolean;
  /** More bytes would not change its id. */
  isIdFinal: boolean;
  /** No separator in its body has its newline before this offset. */
  searchFrom: number;
  /** The size at which its Content-Length, so far disbelieved, could come true. */
  doubtAt: number;
}

export interface SavedScan {
  total: number;
  unread: string;
  hasFlagsInPlace: boolean;
  last: LastMessage | undefined;
  doubtAt: number;
}

const NEVER = Number.MAX_SAFE_INTEGER;
const UNKNOWN = -2;
const END = -1;

/** Where the next message starts if a body ends at `bodyEnd`; END; or why that cannot be believed. */
function follow(window: Window, bodyEnd: number): number | 'wrong' | 'too early to tell' {
  if (bodyEnd > window.size) return 'too early to tell';
  const text = window.text(bodyEnd - 1, 16);
  const gap = /^(?:\r?\n){0,2}/.exec(text.slice(1))?.[0].length ?? 0;
  const next = bodyEnd + gap;
  if (next === window.size) return END;
  if (text[gap] === '\n' && isSeparator(window, next)) return next;
  const rest = text.slice(gap + 1);
  const mayBecomeSeparator = rest === '\r' || 'From '.startsWith(rest.slice(0, 5));
  return mayBecomeSeparator && next + SEPARATOR_BYTES > window.size ? 'too early to tell' : 'wrong';
}

/** Counts the messages of one mbox. `advance` again after an append, and it reads only what is new. */
export class Scanner {
  total = 0;
  /** The offset of each unread message by its id, in the file's order. */
  unread = new NumberMap();
  readonly changes = new ChangeLog();
  /** Some program keeps flags here that it changes without moving any byte. */
  hasFlagsInPlace = false;
  #last: LastMessage | undefined;
  /** Where the message after `#last` starts. */
  #next = UNKNOWN;
  /** The least `doubtAt` of the messages before `#last`. */
  #doubtAt = NEVER;

  /** `hasInternalData` is the MailboxHasInternalData option. */
  constructor(private readonly hasInternalData: boolean | undefined) {}

  /** The id of an unread last message that is cut short, so that its id and flags may yet change. */
  get unfinishedId(): number | undefined {
    return this.#last?.isIdFinal ? undefined : this.#last?.id;
  }

  /** Where the last message starts. A change of length anywhere before it moves its header. */
  get lastOffset(): number {
    return this.#last?.offset ?? 0;
  }

  save(): SavedScan {
    const { total, unread, hasFlagsInPlace } = this;
    return { total, unread: unread.pack(), hasFlagsInPlace, last: this.#last, doubtAt: this.#doubtAt };
  }

  restore({ total, unread, hasFlagsInPlace, last, doubtAt }: SavedScan): void {
    Object.assign(this, { total, unread: NumberMap.unpack(unread), hasFlagsInPlace });
    this.#last = last;
    this.#doubtAt = doubtAt;
  }

  canAdvanceTo(size: number): boolean {
    return size < this.#doubtAt;
  }

  async advance(window: Window): Promise<void> {
    this.#takeBackLast();
    await window.run(() => {
      if (this.#next === UNKNOWN) this.#findNext(window);
      else this.#takeNext(window);
      return this.#next !== END;
    });
  }

  #takeBackLast(): void {
    this.#next = this.#last?.offset ?? UNKNOWN;
    if (this.#last?.isCounted) this.total--;
    if (this.#last?.id === undefined) return;
    this.unread.delete(this.#last.id);
    this.changes.touch(this.#last.id);
  }

  #findNext(window: Window): void {
    const last = this.#last;
    this.#next = last ? window.findFromLine(last.searchFrom, isSeparator) : findFirstSeparator(window);
    if (!last) return;
    if (this.#next === END) last.searchFrom = Math.max(last.searchFrom, window.size - SEPARATOR_BYTES - 1);
    else this.#doubtAt = Math.min(this.#doubtAt, last.doubtAt);
  }

  #takeNext(window: Window): void {
    const offset = this.#next;
    const resumed = this.#last?.offset === offset ? this.#last : undefined;
    const isFirst = resumed?.isFirst ?? !this.#last;
    const header = readHeader(window, offset);
    const isCounted = !header.isDeleted && !(isFirst && this.#isBookkeeping(window, offset, header));
    const identity = isCounted && !header.isRead ? identify(window, offset, header) : undefined;
    const id = identity && this.unread.firstFree(identity.digest);
    const bodyEnd = header.end + (header.contentLength ?? 0);
    const landing = header.contentLength === undefined ? 'wrong' : follow(window, bodyEnd);

    if (isCounted) this.total++;
    if (id !== undefined) {
      this.unread.set(id, offset);
      this.changes.touch(id);
    }
    this.hasFlagsInPlace ||= header.isEditedInPlace;
    this.#next = typeof landing === 'number' ? landing : UNKNOWN;
    this.#last = {
      offset,
      isFirst,
      isCounted,
      id,
      isOpen: header.isOpen,
      isIdFinal: identity?.isFinal ?? true,
      searchFrom: Math.max(header.end - 1, resumed && !resumed.isOpen ? resumed.searchFrom : 0),
      doubtAt: landing === 'too early to tell' ? bodyEnd : NEVER,
    };
  }

  #isBookkeeping(window: Window, offset: number, header: MboxHeader): boolean {
    if (this.hasInternalData === false) return false;
    return (this.hasInternalData === true && header.isRead) || isBookkeeping(window, offset);
  }
}
