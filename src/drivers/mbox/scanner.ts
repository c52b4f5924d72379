// Splits an mbox into messages and counts them. A message ends where its Content-Length says, if a separator
// or the end of the file is there. Otherwise it ends at the next separator.
import { firstFreeId } from '../../common/ids.js';
import { ChangeLog } from '../local/watch/change-log.js';
import { identify, isInternalData, type MboxHeader, readHeader } from './header.js';
import { findFirstSeparator, isSeparator, SEPARATOR_BYTES } from './separator.js';
import type { Window } from './window.js';

/** The last message so far. An append can still change it, so the next scan starts with it. */
interface LastMessage {
  offset: number;
  isFirst: boolean;
  isCounted: boolean;
  /** Undefined unless it is unread. */
  id: number | undefined;
  /** The file ends within its header. */
  isUnterminated: boolean;
  /** More bytes would not change its id. */
  isIdFinal: boolean;
  /** Where the search for the next separator resumes. */
  searchFrom: number;
  /**
   * Its Content-Length was ignored, as it points past what has been written. If the file reaches this size, the
   * length may prove right, and the From lines counted after it were only text. Otherwise NEVER.
   */
  rescanAtSize: number;
}

export interface SavedScan {
  total: number;
  unread: [id: number, offset: number][];
  hasInPlaceFlags: boolean;
  last: LastMessage | undefined;
  rescanAtSize: number;
}

const NEVER = Number.MAX_SAFE_INTEGER;
// Values of an offset. END_OF_FILE is the -1 that the searches give.
const NOT_YET_FOUND = -2;
const END_OF_FILE = -1;

/** Tests a Content-Length that ends at `bodyEnd`. Gives where the next message starts, END_OF_FILE, or why not. */
function nextAfterBody(window: Window, bodyEnd: number): number | 'wrong' | 'too early to tell' {
  if (bodyEnd > window.size) return 'too early to tell';
  const text = window.text(bodyEnd - 1, 16);
  const gap = /^(?:\r?\n){0,2}/.exec(text.slice(1))?.[0].length ?? 0;
  const next = bodyEnd + gap;
  if (next === window.size) return END_OF_FILE;
  if (text[gap] === '\n' && isSeparator(window, next)) return next;
  const rest = text.slice(gap + 1);
  const mayBecomeSeparator = rest === '\r' || 'From '.startsWith(rest.slice(0, 5));
  return mayBecomeSeparator && next + SEPARATOR_BYTES > window.size ? 'too early to tell' : 'wrong';
}

/** Call `advance` again after an append, and it reads only what is new. */
export class Scanner {
  total = 0;
  /** The offset of each unread message by its id, in the file's order. */
  unread = new Map<number, number>();
  readonly changes = new ChangeLog();
  /** Whether any header has flags that a program changes without moving a byte, which samples may miss. */
  hasInPlaceFlags = false;
  /** The keys of `unread` again, since a Map cannot be read from its end. */
  #ids: number[] = [];
  #last: LastMessage | undefined;
  /** Where the message after `#last` starts. */
  #next = NOT_YET_FOUND;
  /** The least `rescanAtSize` of the messages before `#last`. */
  #rescanAtSize = NEVER;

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

  /** The last `count` unread messages, the very last first. */
  latest(count: number): number[] {
    return this.#ids.slice(Math.max(0, this.#ids.length - count)).reverse();
  }

  save(): SavedScan {
    const { total, unread, hasInPlaceFlags } = this;
    return {
      total,
      unread: [...unread],
      hasInPlaceFlags,
      last: this.#last,
      rescanAtSize: this.#rescanAtSize,
    };
  }

  restore({ total, unread, hasInPlaceFlags, last, rescanAtSize }: SavedScan): void {
    Object.assign(this, { total, unread: new Map(unread), hasInPlaceFlags });
    this.#ids = [...this.unread.keys()];
    this.#last = last;
    this.#rescanAtSize = rescanAtSize;
  }

  /** False if a file of this size must be scanned from its start. */
  canAdvanceTo(size: number): boolean {
    return size < this.#rescanAtSize;
  }

  async advance(window: Window): Promise<void> {
    this.#uncountLast();
    await window.run(() => {
      if (this.#next === NOT_YET_FOUND) this.#findNext(window);
      else this.#countNext(window);
      return this.#next !== END_OF_FILE;
    });
  }

  #uncountLast(): void {
    this.#next = this.#last?.offset ?? NOT_YET_FOUND;
    if (this.#last?.isCounted) this.total--;
    if (this.#last?.id === undefined) return;
    this.unread.delete(this.#last.id);
    this.#ids.pop();
  }

  #findNext(window: Window): void {
    const last = this.#last;
    this.#next = last ? window.findFromLine(last.searchFrom, isSeparator) : findFirstSeparator(window);
    if (!last) return;
    if (this.#next === END_OF_FILE)
      last.searchFrom = Math.max(last.searchFrom, window.size - SEPARATOR_BYTES - 1);
    else this.#rescanAtSize = Math.min(this.#rescanAtSize, last.rescanAtSize);
  }

  #countNext(window: Window): void {
    const offset = this.#next;
    const resumed = this.#last?.offset === offset ? this.#last : undefined;
    const isFirst = resumed?.isFirst ?? !this.#last;
    const header = readHeader(window, offset);
    const isCounted = !header.isDeleted && !(isFirst && this.#isInternalData(window, offset, header));
    const identity = isCounted && !header.isRead ? identify(window, offset, header) : undefined;
    const id = identity && firstFreeId(identity.digest, this.unread);
    const bodyEnd = header.end + (header.contentLength ?? 0);
    const next = header.contentLength === undefined ? 'wrong' : nextAfterBody(window, bodyEnd);

    if (isCounted) this.total++;
    if (id !== undefined) {
      this.unread.set(id, offset);
      this.#ids.push(id);
    }
    // The message before an appended one is counted again. If it is as it was, nobody need read its header again.
    if (!resumed?.isIdFinal || resumed.id !== id) {
      if (resumed?.id !== undefined) this.changes.touch(resumed.id);
      if (id !== undefined) this.changes.touch(id);
    }
    this.hasInPlaceFlags ||= header.hasInPlaceFlags;
    this.#next = typeof next === 'number' ? next : NOT_YET_FOUND;
    this.#last = {
      offset,
      isFirst,
      isCounted,
      id,
      isUnterminated: header.isUnterminated,
      isIdFinal: identity?.isFinal ?? true,
      searchFrom: Math.max(header.end - 1, resumed && !resumed.isUnterminated ? resumed.searchFrom : 0),
      rescanAtSize: next === 'too early to tell' ? bodyEnd : NEVER,
    };
  }

  #isInternalData(window: Window, offset: number, header: MboxHeader): boolean {
    if (this.hasInternalData === false) return false;
    return (this.hasInternalData === true && header.isRead) || isInternalData(window, offset);
  }
}
