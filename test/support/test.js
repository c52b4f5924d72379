import { test as plainTest, vi } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { emptyMemory } from '../../src/state-machine/memory.js';
import { Tracker } from '../../src/scheduler/tracker.js';
import { MessageList } from '../../src/scheduler/headers/message-list.js';
import { Sandbox } from './sandbox.js';

/** A test that is given a sandbox of its own, as `box`. That is also the HOME of source run in this process. */
export const test = plainTest.extend({
  // eslint-disable-next-line no-empty-pattern
  box: async ({}, use) => {
    const box = new Sandbox();
    for (const name of ['GNUSTEP_USER_ROOT', 'GNUSTEP_LOCAL_ROOT', 'XDG_STATE_HOME', 'XDG_CACHE_HOME', 'MH'])
      vi.stubEnv(name, undefined);
    for (const [name, value] of Object.entries(box.env)) vi.stubEnv(name, value);
    await use(box);
    await box.dispose();
  },
});

/** Loads a configuration in this process. Problems come as messages, with the file's name shortened to "F". */
export async function load(box, settings) {
  const pathname = Buffer.isBuffer(settings) ? box.write('raw', settings) : box.configure(settings);
  const loaded = await loadConfig({ pathname });
  return { ...loaded, messages: loaded.problems.map(({ message }) => message.replaceAll(pathname, 'F')) };
}

/** Checks a mailbox that is alone in a list of `previews` messages, and gives that list. */
export async function checkAlone(tracker, { previews = 0, reason = 'timer', isOnce = false } = {}) {
  const list = new MessageList(() => [tracker], previews);
  await tracker.check({ reason, isOnce, list });
  return list.build().messages;
}

/** Opens one mailbox in this process. */
export async function open(box, settings, { watch = false } = {}) {
  const entry = (await load(box, { Mailboxes: [settings] })).settings.mailboxes[0];
  const { source } = entry;
  const tracker = new Tracker({ ...entry, id: 'only' }, emptyMemory());
  box.onDispose(() => source.close?.());
  if (watch) source.watch({ changed() {}, warn() {} });
  const read = async ({ thorough, reason = thorough ? 'by hand' : 'timer', ...request } = {}) => {
    const messages = await checkAlone(tracker, { reason, ...request });
    if (tracker.error !== null) throw new Error(tracker.error);
    const newest = messages.map(({ from, subject }) => ({ from, subject }));
    return { ...tracker.status, ...tracker.notes, newest, messages };
  };
  const counts = () => read().then(({ unread, total }) => [unread, total]);
  return { read, counts, tracker, close: () => source.close?.() };
}
