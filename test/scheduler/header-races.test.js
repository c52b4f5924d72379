// A client may move or rewrite mail between a count and the reading of its headers.
import { renameSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { headerOf, messageKey } from '../../src/mail/message-key.js';
import { NO_KEY } from '../../src/state-machine/memory.js';
import { afterAnnouncing, owedBy } from '../../src/state-machine/transitions.js';
import { LOCAL_FIXTURES, Maildir, Mbox, message } from '../support/mail.js';
import { open, test } from '../support/test.js';

const keyOf = (id) => messageKey(headerOf(message({ id })));
const keysIn = ({ memory }) => [...memory.known].map((id) => memory.keys.get(id));

/** In the next check, has `read` stand in for the driver's reading of headers, which it is given. */
function interceptHeaders({ settings: { source } }, read) {
  const check = source.check.bind(source);
  vi.spyOn(source, 'check').mockImplementationOnce((request) => {
    const report = ({ messages, ...rest }) => {
      const headers = (...asked) => read(() => messages.headers(...asked));
      return request.report({ ...rest, messages: { ...messages, headers } });
    };
    return check({ ...request, report });
  });
}

test.for(Object.entries(LOCAL_FIXTURES))(
  '%s: a header that was out of reach for a moment is read at the next check',
  async ([, Fixture], { box }) => {
    const mail = new Fixture(box.path('m'));
    const { read, tracker } = await open(box, mail.settings());
    await read();
    mail.deliver({ id: 'one' });
    interceptHeaders(tracker, (readHeaders) => {
      renameSync(mail.path, box.path('away'));
      return readHeaders().finally(() => renameSync(box.path('away'), mail.path));
    });
    await read({ previews: 1 });
    expect(await read({ previews: 1 })).toMatchObject({ newest: [{ subject: 'Hello' }] });
    expect(keysIn(tracker)).toEqual([keyOf('one')]);
  },
);

test.for([
  ['another message', 'Text.\n'],
  ['the middle of a message', 'A somewhat longer text.\n'],
])('an mbox that is rewritten after its count does not give the key of %s', async ([, body], { box }) => {
  const mail = new Mbox(box.path('m'));
  const first = mail.deliver({ id: 'aaa', body });
  const { read, tracker } = await open(box, mail.settings());
  await read();
  mail.deliver({ id: 'bbb' });
  mail.deliver({ id: 'ccc' });
  const removeFirst = vi.fn().mockImplementationOnce(() => mail.remove(first));
  interceptHeaders(tracker, (readHeaders) => {
    removeFirst();
    return readHeaders();
  });
  await read();
  await read();
  expect(keysIn(tracker)).toEqual([keyOf('bbb'), keyOf('ccc')]);
});

test('a header that cannot be read at two checks is not asked for again', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  const { read, tracker } = await open(box, mail.settings());
  mail.deliver({ id: 'one' });
  const unreadable = vi.fn(async () => [undefined]);
  for (let check = 0; check < 4; check++) {
    interceptHeaders(tracker, unreadable);
    await read();
    vi.restoreAllMocks();
  }
  expect(unreadable).toHaveBeenCalledTimes(2);
  expect(keysIn(tracker)).toEqual([NO_KEY]);
});

test.for([
  ['has alerted stays new', true, { arrivals: 1, muted: 0 }],
  ['is still owed its alert loses that', false, { arrivals: 0, muted: 1 }],
])('if a late header fits Ignore, mail that %s', async ([, hasAlerted, sizes], { box }) => {
  const mail = new Maildir(box.path('m'));
  const { read, tracker } = await open(box, { ...mail.settings(), Ignore: [{ Subject: 'advert' }] });
  const { memory } = tracker;
  mail.deliver({ id: 'one', subject: 'advert' });
  interceptHeaders(tracker, async () => [undefined]);
  await read();
  if (hasAlerted) tracker.applyChange(afterAnnouncing(memory, owedBy(memory)));
  await read();
  expect(keysIn(tracker)).toEqual([keyOf('one')]);
  expect({ arrivals: memory.arrivals.size, muted: memory.muted.size }).toEqual(sizes);
});
