import { utimesSync } from 'node:fs';
import { expect } from 'vitest';
import { codeBlocks } from '../support/docs.js';
import { Maildir } from '../support/mail.js';
import { PROGRAM } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { startTmux } from '../support/tmux.js';

const WMMAIL = `'${process.execPath}' '${PROGRAM}'`;

/** Gives the file of the earlier message. */
function twoMessages(box) {
  const [home, work] = ['home', 'work'].map((name) => new Maildir(box.path(name)));
  box.configure({
    ExecuteOnClick: 'echo "$WMMAIL_MAILBOX $WMMAIL_MESSAGE_ID" >> ~/opened',
    Mailboxes: [home.settings({ Name: '受信箱' }), work.settings({ Name: 'Work' })],
  });
  const file = box.write(
    'home/new/1000000000.a',
    'From: Ann <ann@example.org>\nMessage-ID: <-`a`@b>\nSubject: lunch\tor\x1b[2J tea\n\n',
  );
  utimesSync(file, 1e9, 1e9);
  work.deliver({ from: 'Bo Berg <bo@example.org>', subject: 'urgent' });
  return file;
}

test.for(['a copy that shows no senders', 'no copy'])(
  '--list and --open-message work with %s',
  async (kind, { box }) => {
    const file = twoMessages(box);
    const app = kind === 'no copy' ? undefined : box.watch();
    await app?.shows({ unread: 2 });
    const objects = (await box.run('--list', '--json')).stdout.split('\n').slice(0, -1).map(JSON.parse);
    expect(objects).toHaveLength(2);
    expect(objects[1]).toEqual({
      id: expect.stringMatching(/^\w+$/),
      mailbox: '受信箱',
      from: 'Ann',
      address: 'ann@example.org',
      subject: 'lunch or [2J tea',
      time: '2001-09-09T01:46:40.000Z',
      messageId: '-`a`@b',
      new: true,
      important: false,
    });
    const [urgent, lunch] = objects.map(({ id }) => id);
    expect(await box.run('--list')).toEqual({
      status: 0,
      stdout: `${urgent}\tWork\tBo Berg\turgent\n${lunch}\t受信箱\tAnn\tlunch or [2J tea\n`,
      stderr: '',
    });

    expect((await box.run('--open-message', lunch)).status).toBe(0);
    await box.output('mv', [file, box.path('home/cur/1000000000.a:2,S')]);
    await app?.shows({ state: 'new', unread: 1 });
    const stderr = `WMMail: no unread message in the list has the id ${lunch}\n`;
    expect(await box.run('--open-message', lunch)).toEqual({ status: 1, stdout: '', stderr });
    expect(box.lines('opened')).toEqual(['受信箱 -`a`@b']);
  },
);

test('messages that have no Message-ID and look alike each get a line and an id', async ({ box }) => {
  box.configure({ Mailboxes: [new Maildir(box.path('m')).settings()] });
  for (const disk of ['a', 'b'])
    utimesSync(box.write(`m/new/1.${disk}`, `From: root\nSubject: smartd\n\nsd${disk}\n`), 1e9, 1e9);
  const { stdout } = await box.run('--list');
  expect(new Set(stdout.match(/^\w+(?=\t)/gm)).size).toBe(2);
});

test('a message with no sender and no subject still has its Message-ID', async ({ box }) => {
  box.configure({ Mailboxes: [new Maildir(box.path('m')).settings()] });
  box.write('m/new/1.a', 'Date: 5 Jan 2026 10:00 +0000\nMessage-ID: <a@x>\n\ntext\n');
  expect(JSON.parse((await box.run('--list', '--json')).stdout)).toMatchObject({ messageId: 'a@x' });
});

test('--open-message says that the message may be in a mailbox that fails', async ({ box }) => {
  box.configure({ Mailboxes: [{ Name: 'Work', Type: 'command', Options: { Command: 'exit 3' } }] });
  expect(await box.run('--open-message', 'abc')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^.* has the id abc; it may be in Work: .*\n$/),
  });
});

test("on a terminal the list is aligned, and the manual's recipe picks from it", async ({ box }) => {
  twoMessages(box);
  box.write('bin/wmmail', `#!/bin/sh\nexec ${WMMAIL} "$@"\n`, 0o700);
  const recipe = box.write(
    'recipe',
    codeBlocks('docs/reference/command-line.md', 'sh').find((code) => code.includes('fzf')),
  );
  const tmux = await startTmux(box);
  const screen = () => expect.poll(() => tmux('capture-pane', '-p'));
  await tmux('new-session', '-d', `wmmail --list; read line; sh ${recipe}; cat`);
  await screen().toMatch(/^\w+ +Work {4}Bo Berg {2}urgent\n\w+ +受信箱 {2}Ann {6}lunch/);
  await tmux('send-keys', 'Enter');
  await screen().toContain('2/2');
  await tmux('send-keys', 'lunch');
  await screen().toContain('1/2');
  await tmux('send-keys', 'Enter');
  await expect.poll(() => box.lines('opened')).toEqual(['受信箱 -`a`@b']);
});
