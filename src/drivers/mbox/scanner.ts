import { type Header, identify, readHeader } from './header.js';
import { findFirstSeparator, findSeparator, isSeparator, SEPARATOR_BYTES } from './separator.js';
import type { Reading, Window } from './window.js';

/** The last message, which an append can still change, and so the place to go on from. */
interface Tail {
  offset: number;
  isFirst: boolean;
  isCounted: boolean;
  isUnread: boolean;
  isOpen: boolean;
  /** Its body holds no separator before this offset. */
  searchedTo: number;
}

/** Where a message's Content-Length says that the next one starts. */
type Landing = { next: number } | 'wrong' | 'too early to tell';

function* follow(window: Window, bodyEnd: number): Reading<Landing> {
  if (bodyEnd > window.size) return 'too early to tell';
  const text = yield* window.text(bodyEnd - 1, 16);
  const next = bodyEnd + (/^[^](?:\r?\n){0,2}/.exec(text)?.[0].length ?? 1) - 1;
  if (next === window.size) return { next: -1 };
  if (text[next - bodyEnd] === '\n' && (yield* isSeparator(window, next))) return { next };
  const rest = text.slice(next - bodyEnd + 1);
  const mayBecomeSeparator = rest === '\r' || 'From '.startsWith(rest.slice(0, 5));
  return mayBecomeSeparator && next + SEPARATOR_BYTES > window.size ? 'too early to tell' : 'wrong';
}

/** Counts the messages of one mbox. `advance` again after an append, and it reads only what is new. */
export class Scanner {
  total = 0;
  /** Of the unread messages, in the file's order. */
  readonly unreadOffsets: number[] = [];
  readonly unreadIds: number[] = [];
  #tail: Tail | undefined;
  /** The least size at which an earlier message's Content-Length, so far disbelieved, could come true. */
  #doubtAt = Infinity;

  /** `hasInternalData` is the MailboxHasInternalData option. */
  constructor(private readonly hasInternalData: boolean | undefined) {}

  /** The newest unread message's header is cut short, so its id and flags may yet change. */
  get endsInOpenHeader(): boolean {
    return this.#tail !== undefined && this.#tail.isOpen && this.#tail.isUnread;
  }

  canAdvanceTo(size: number): boolean {
    return size < this.#doubtAt;
  }

  *advance(window: Window): Reading<void> {
    const resumed = this.#takeBackTail();
    let offset = resumed?.offset ?? (yield* findFirstSeparator(window));
    let isFirst = resumed?.isFirst ?? true;
    let searchedTo = resumed?.searchedTo ?? 0;
    for (; offset >= 0; isFirst = false, searchedTo = 0) {
      const header = yield* readHeader(window, offset);
      const isCounted =
        !header.isDeleted && !(isFirst && (yield* this.#isBookkeeping(window, offset, header)));
      const isUnread = isCounted && !header.isRead;
      if (isCounted) this.total++;
      if (isUnread) {
        this.unreadIds.push((yield* identify(window, offset)).id);
        this.unreadOffsets.push(offset);
      }

      const bodyEnd = header.end + (header.contentLength ?? 0);
      const landing = header.contentLength === undefined ? 'wrong' : yield* follow(window, bodyEnd);
      let next: number;
      if (typeof landing === 'object') {
        next = landing.next;
      } else {
        next = yield* findSeparator(window, Math.max(header.end - 1, searchedTo));
        searchedTo = window.size - SEPARATOR_BYTES - 1;
        if (next >= 0 && landing === 'too early to tell') this.#doubtAt = Math.min(this.#doubtAt, bodyEnd);
      }
      if (next < 0) this.#tail = { offset, isFirst, isCounted, isUnread, isOpen: header.isOpen, searchedTo };
      offset = next;
    }
  }

  *#isBookkeeping(window: Window, offset: number, header: Header): Reading<boolean> {
    if (this.hasInternalData === false) return false;
    return (
      (this.hasInternalData === true && header.isRead) || (yield* identify(window, offset)).isBookkeeping
    );
  }

  #takeBackTail(): Tail | undefined {
    const tail = this.#tail;
    this.#tail = undefined;
    if (tail?.isCounted) this.total--;
    if (tail?.isUnread) {
      this.unreadIds.pop();
      this.unreadOffsets.pop();
    }
    return tail;
  }
}
