import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { Desktop } from '../support/desktop.js';
import { Maildir } from '../support/mail.js';
import { startSessionBus } from '../support/session-bus.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

const encoded = (text) => `=?utf-8?B?${Buffer.from(text).toString('base64')}?=`;

async function startDunst(box) {
  const desktop = await Desktop.start(box);
  await startSessionBus(box);
  const script = box.write(
    'record',
    '#!/bin/sh\nprintf "%s|%s|%s|%s\\0" $DUNST_ID "$1" "$2" "$3" >> ~/shown\n',
    0o755,
  );
  const settings = `[global]\nmarkup = full\n[all]\ntimeout = 0\nscript = ${script}\n`;
  const dunst = box.spawn('dunst', ['-config', box.write('dunstrc', settings)]);
  const count = async () => Number(await box.output('dunstctl', ['count', 'displayed']));
  await until(async () => (await count()) === 0);
  return { desktop, dunst, count, shown: () => box.read('shown').split('\0').slice(0, -1) };
}

async function watching(box, settings) {
  const mail = new Maildir(box.path('m'));
  box.configure({ Notify: 'Details', ...settings, Mailboxes: [mail.settings({ Name: 'Home' })] });
  const app = box.watch();
  await app.shows({ total: 0 });
  return { mail, app };
}

test('in dunst a notification is true text, is replaced, takes a click, and goes with its mail', async ({
  box,
}) => {
  const { desktop, dunst, count, shown } = await startDunst(box);
  const { mail, app } = await watching(box, { ExecuteOnClick: 'echo $WMMAIL_SUBJECT >> ~/opened' });
  mail.deliver({ subject: encoded('-u <b>&amp; $(touch ~/pwned) `id` \\n "ü"\n\x1b[2Jend') });
  const [id] = (await until(() => shown()[0])).split('|');
  const asMarkup = '-u &lt;b&gt;&amp;amp; $(touch ~/pwned) `id` \\n "ü" [2Jend';
  expect(shown()).toEqual([`${id}|WMMail|1 new message in Home|Ann: ${asMarkup}`]);

  for (let number = 1; number <= 200; number++) mail.deliver({ subject: `n${number}` });
  await expect
    .poll(() => shown().slice(1))
    .toEqual([`${id}|WMMail|200 new messages in Home|Ann: n200\nAnn: n199\nAnn: n198`]);
  expect(await count()).toBe(1);
  await desktop.click(await desktop.icon('Dunst'), 2);
  await expect.poll(() => box.lines('opened')).toEqual(['n200']);
  await expect.poll(count).toBe(0);

  const last = mail.deliver({ subject: 'to be read' });
  await expect.poll(count).toBe(1);
  mail.markRead(last);
  await expect.poll(count).toBe(0);
  mail.deliver({ subject: 'to be acknowledged' });
  await expect.poll(count).toBe(1);
  app.signal('SIGUSR2');
  await expect.poll(count).toBe(0);

  expect([app.status.problems, box.lines('opened')]).toEqual([[], ['n200']]);
  expect(dunst.stderr).not.toMatch(/markup/i);
  expect(existsSync(box.path('pwned'))).toBe(false);
});

test('with no daemon it is a problem', async ({ box }) => {
  await startSessionBus(box);
  const { mail, app } = await watching(box);
  mail.deliver();
  await app.shows({
    problems: [/^Notify: notify-send exited with status 1: .*; is a notification daemon running/],
  });
});

test('a notify-send that knows no --action still notifies', async ({ box }) => {
  const refuse = 'case $1 in --print-id|--action*) echo "Unknown option $1" >&2; exit 1;; esac';
  box.write('bin/notify-send', `#!/bin/sh\n${refuse}\nshift $(($# - 1)); echo "$1" >> ~/shown\n`, 0o755);
  const { mail, app } = await watching(box);
  mail.deliver();
  await expect.poll(() => box.lines('shown')).toEqual(['Ann: Hello']);
  expect(app.status.problems).toEqual([]);
});
