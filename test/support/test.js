import { test as plainTest, vi } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { Sandbox } from './sandbox.js';

/** A test that is given a sandbox of its own, as `box`. That is also the HOME of source run in this process. */
export const test = plainTest.extend({
  // eslint-disable-next-line no-empty-pattern
  box: async ({}, use) => {
    const box = new Sandbox();
    for (const name of ['GNUSTEP_USER_ROOT', 'GNUSTEP_LOCAL_ROOT', 'XDG_STATE_HOME', 'MH'])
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

/** Opens one mailbox in this process. */
export async function open(box, settings, { watch = false } = {}) {
  const { mailbox } = (await load(box, { Mailboxes: [settings] })).settings.mailboxes[0];
  box.onDispose(() => mailbox.close?.());
  if (watch) mailbox.watch({ changed() {}, warn() {} });
  const read = (request) => mailbox.read({ previews: 0, thorough: false, isLast: false, ...request });
  const counts = () => read().then(({ unread, total }) => [unread, total]);
  return { read, counts, close: () => mailbox.close?.() };
}
