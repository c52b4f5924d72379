import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Publisher } from '../../src/sharing/publisher.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** Each word is a mailbox: its name, then its unread count, or `?` while it is pending. */
function statusOf(text, messages) {
  const mailboxes = text.split(' ').map(([name, count]) => {
    const isPending = count === '?';
    return { id: name, name, isPending, unread: isPending ? null : Number(count), error: null };
  });
  const state = mailboxes.some(({ unread }) => unread) ? 'new' : 'empty';
  return { state, mailboxes, messages: messages ?? [], isListPending: !messages, problems: [] };
}

function setUp(waitedMs = 0) {
  const subscribers = [];
  const publisher = new Publisher(() => subscribers, performance.now() - waitedMs);
  const subscribe = (profile) => {
    const subscriber = {
      profile: { previews: 0, problems: [], ...profile },
      show({ mailboxes, problems }) {
        this.shown = [
          ...mailboxes.map(({ name, unread, error }) => name + (error ? `(${error})` : (unread ?? '?'))),
          ...problems.map(({ message }) => message),
        ].join(' ');
      },
    };
    subscribers.push(subscriber);
    publisher.publish();
    return subscriber;
  };
  return { publisher, subscribe };
}

test('the first status waits for every mailbox, but a blank icon takes any mail', () => {
  const { publisher, subscribe } = setUp();
  const [bar, icon] = [subscribe(), subscribe({ wantsEarlyStatus: true })];
  publisher.update(statusOf('a0 b? c?'));
  expect([bar.shown, icon.shown]).toEqual([undefined, undefined]);
  publisher.update(statusOf('a0 b1 c?'));
  expect([bar.shown, icon.shown]).toEqual([undefined, 'a0 b1 c?']);
  publisher.update(statusOf('a0 b1 c2'));
  expect([bar.shown, icon.shown, vi.getTimerCount()]).toEqual(['a0 b1 c2', 'a0 b1 c2', 0]);
});

test("a silent mailbox is given up on within 2 s of the program's start, and then delays nothing", () => {
  const { publisher, subscribe } = setUp(1000);
  const bar = subscribe();
  publisher.update(statusOf('a1 b?'));
  vi.advanceTimersByTime(700);
  expect(bar.shown).toBeUndefined();
  vi.advanceTimersByTime(200);
  expect(bar.shown).toBe('a1 b(no answer yet)');
  publisher.update(statusOf('a2 b?'));
  expect(bar.shown).toBe('a2 b(no answer yet)');
});

test('after a reload the earlier status stays up, with the present problems, for 2 s at most', () => {
  const { publisher, subscribe } = setUp();
  const bar = subscribe();
  publisher.update(statusOf('a1'));
  vi.advanceTimersByTime(60_000);
  publisher.update(statusOf('b?'));
  vi.advanceTimersByTime(1500);
  subscribe({ problems: [{ subject: '', message: 'broken' }] });
  expect(bar.shown).toBe('a1 broken');
  vi.advanceTimersByTime(500);
  expect(bar.shown).toBe('b(no answer yet) broken');
});

test.for([true, false])('only a newcomer waits for senders and subjects (they come: %s)', (doCome) => {
  const { publisher, subscribe } = setUp();
  const bar = subscribe({ previews: 3 });
  publisher.update(statusOf('a1', []));
  publisher.awaitPreviews();
  const prompt = subscribe({ previews: 3 });
  publisher.update(statusOf('a2'));
  expect([bar.shown, prompt.shown]).toEqual(['a2', undefined]);
  if (doCome) publisher.update(statusOf('a2', [{ subject: 'one' }]));
  else vi.advanceTimersByTime(1000);
  expect(prompt.shown).toBe('a2');
});
