import { expect, vi } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { load, test } from '../support/test.js';
import { layOut } from './layout.js';

test('the shipped file’s Theme does not count as the user’s choice', async ({ box }) => {
  layOut(box, 'mbox:spool');
  expect((await loadConfig({})).settings.appearance.isArtWritten).toBe(false);
});

test('an empty list of mailboxes is not blamed on Announce = No', async ({ box }) => {
  const { messages } = await load(box, '{ Only = { To = a; }; Mailboxes = (); }');
  expect(messages).toEqual([expect.stringContaining('the list is empty')]);
});

test('a misspelt Proxy is an error even after a flood of unknown keys', async ({ box }) => {
  const flood = Array.from({ length: 150 }, (_, i) => `Unknown${i} = x;`).join(' ');
  const options = `Hostname = h; Username = u; ${flood} Porxy = "socks5://127.0.0.1:1";`;
  const { problems } = await load(box, `{ Mailboxes = ({ Type = imap; Options = { ${options} }; }); }`);
  expect(problems).toHaveLength(101);
  expect(problems.at(-1)).toMatchObject({ severity: 'error', message: expect.stringContaining('Porxy') });
});

test('a dangling link does not hide a misplaced configuration beside it', async ({ box }) => {
  vi.stubEnv('XDG_CONFIG_HOME', undefined);
  layOut(box, 'link:.wmmail>gone, file:.wmmailrc, mbox:spool');
  const { problems } = await loadConfig({});
  expect(problems).toMatchObject([{ message: expect.stringContaining('.wmmailrc is not read') }]);
});
