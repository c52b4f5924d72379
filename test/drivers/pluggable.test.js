import { expect } from 'vitest';
import { Maildir } from '../support/mail.js';
import { load, open, test } from '../support/test.js';

const command = (Command, rest) => ({ Type: 'command', Options: { Command, ...rest } });

test('command takes UNREAD or UNREAD TOTAL', async ({ box }) => {
  expect(await (await open(box, command('echo 3'))).counts()).toEqual([3, 3]);
  expect(await (await open(box, command('echo " 3"; echo 12'))).counts()).toEqual([3, 12]);
});

test.for([
  ['echo many', 'must print UNREAD or UNREAD TOTAL'],
  ['true', 'must print UNREAD or UNREAD TOTAL'],
  ['echo 5 2', 'more unread messages than the total'],
  ['echo 1; exit 3', 'Command exited with status 3'],
  ['no-such-program', 'status 127 (command not found)'],
  ['sleep 600', 'Command did not finish within 1 s'],
  ['trap "" TERM; sleep 600', 'Command did not finish within 1 s'],
])('command %j fails clearly', async ([text, expected], { box }) => {
  await expect((await open(box, command(text, { Timeout: 1 }))).read()).rejects.toThrow(expected);
});

test.for([
  ['export const x = 1', /Type: cannot load .*driver\.mjs: its default export has no open\(\) method/],
  ['syntax error here', /Type: cannot load .*driver\.mjs: /],
  [
    'export default { open() {} }',
    /Type: the driver failed: open\(\) must return an object with a read\(\) method/,
  ],
])('a driver module %j is a configuration error', async ([source, expected], { box }) => {
  box.configure({ Mailboxes: [{ Type: box.write('driver.mjs', source) }] });
  expect(await box.run('--once')).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(expected) });
});

test('a missing driver module is named', async ({ box }) => {
  const { messages } = await load(box, { Mailboxes: [{ Type: '~/absent.js' }] });
  expect(messages).toEqual([
    expect.stringContaining(`cannot load ${box.path('absent.js')}: there is no such file`),
  ]);
});

test('drivers that hang, throw or talk nonsense leave the others working', async ({ box }) => {
  const driver = (name, body) => ({
    Name: name,
    Type: box.write(`${name}.mjs`, `export default { open: () => ({ ${body} }) }`),
  });
  const mail = new Maildir(box.path('m'));
  box.configure({
    Mailboxes: [
      driver('throws', 'read() { throw new Error("no\\nluck") }'),
      driver('nonsense', 'read: () => ({ unread: -1 })'),
      driver(
        'stray',
        'read: () => ({ unread: 0 }), watch() { setTimeout(() => { throw new Error("stray") }) }',
      ),
      driver(
        'hangs',
        'read() { return this.isUsed ? new Promise(() => {}) : (this.isUsed = { unread: 0 }) }',
      ),
      mail.settings({ Watch: 'No' }),
    ],
  });
  const app = box.watch();
  await app.shows({ mailboxes: [{ error: 'no luck' }, { error: /whole numbers/ }, { error: null }] });
  for (const unread of [1, 2]) {
    mail.deliver();
    app.signal('SIGUSR1');
    await app.shows({ unread });
  }
  await app.says(/unexpected fault: stray\n/);
  expect(app.stderr).not.toMatch(/^\s+at /m);
});
