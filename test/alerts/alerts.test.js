import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Desktop } from '../support/desktop.js';
import { Maildir, Mbox } from '../support/mail.js';
import { PROGRAM, ROOT } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

const encoded = (text) => `=?utf-8?B?${Buffer.from(text).toString('base64')}?=`;
const AWKWARD = '-u <b>&amp; $(touch ~/pwned) `id` \\n "ü"\n\x1b[2Jend';
const AS_TEXT = '-u <b>&amp; $(touch ~/pwned) `id` \\n "ü" [2Jend';

async function watching(box, settings, own) {
  const mail = new Maildir(box.path('m'));
  box.configure({ ...settings, Mailboxes: [mail.settings({ Name: 'Home', ...own })] });
  const app = box.watch();
  await app.shows({ total: 0 });
  return { mail, app };
}

test('a hook gets mail text in its environment, as text', async ({ box }) => {
  const names = ['MAILBOX', 'UNREAD', 'TOTAL', 'FROM', 'SUBJECT'].map((name) => `"$WMMAIL_${name}"`);
  const { mail } = await watching(box, { ExecuteOnNew: `printf '%s\\n' ${names.join(' ')} >> ~/alerts` });
  mail.markRead(mail.deliver());
  mail.deliver({ subject: encoded(AWKWARD) });
  await expect.poll(() => box.lines('alerts')).toEqual(['Home', '1', '2', 'Ann', AS_TEXT]);
  expect(existsSync(box.path('pwned'))).toBe(false);
});

test('ExecuteOnNewOnce runs the hook only as the icon turns New', async ({ box }) => {
  box.write('bin/pw-play', '#!/bin/sh\necho >> ~/sounds\n', 0o755);
  const { mail, app } = await watching(box, {
    ExecuteOnNewOnce: 'Yes',
    Sound: 'pop',
    ExecuteOnNew: 'echo $WMMAIL_UNREAD >> ~/alerts',
  });
  for (const count of [1, 2, 3]) {
    if (count === 3) await (app.signal('SIGUSR2'), app.shows({ state: 'old' }));
    mail.deliver();
    await expect.poll(() => box.lines('sounds')).toHaveLength(count);
  }
  await expect.poll(() => box.lines('alerts')).toEqual(['1', '3']);
});

test("a mailbox's own hook and sound replace the top level's", async ({ box }) => {
  for (const player of ['pw-play', 'aplay'])
    box.write(`bin/${player}`, `#!/bin/sh\necho ${player} "$@" >> ~/sounds\n`, 0o755);
  const top = { ExecuteOnNew: 'echo top >> ~/alerts', Sound: 'doorbell.au' };
  const { mail } = await watching(box, top, { ExecuteOnNew: 'echo own >> ~/alerts', Sound: 'chime' });
  mail.deliver();
  await expect
    .poll(() => [box.lines('alerts'), box.lines('sounds')])
    .toEqual([['own'], [`pw-play ${join(ROOT, 'sounds/chime.au')}`]]);
});

test('says what is missing for a sound or a notification', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  mail.deliver();
  box.configure({ Sound: 'pop', Notify: 'Count', ExecuteOnNew: 'exit 3', Mailboxes: [mail.settings()] });
  const app = box.spawn(process.execPath, [PROGRAM, '--watch'], { env: { PATH: box.home } });
  await app.says(/Sound: no player is installed; any of pw-play, paplay, aplay, play will do/);
  await app.says(/Notify: cannot run notify-send: no such file or directory/);
  await app.says(/ExecuteOnNew: the command exited with status 3/);
  expect(app.isRunning).toBe(true);
});

test('ExecuteOnUpdate ends before a forced check, never overlaps, and is not run by a file event', async ({
  box,
}) => {
  const [fetched, other] = [new Mbox(box.path('a')), new Mbox(box.path('b'))];
  box.write('letter', 'From a Mon Jan  5 10:00:00 2026\nTo: b\n\n');
  const ExecuteOnUpdate =
    'echo start >> ~/runs; until rm ~/go; do sleep 0.02; done; cat ~/letter >> ~/a; echo end >> ~/runs; exit 1';
  box.configure({ ExecuteOnUpdate, Mailboxes: [fetched.settings({ Watch: 'No' }), other.settings()] });
  box.write('go', '');
  const app = box.watch();
  expect(await app.shows({})).toMatchObject({ total: 1 });

  app.signal('SIGUSR1');
  await expect.poll(() => box.lines('runs')).toHaveLength(3);
  app.signal('SIGUSR1');
  other.deliver();
  await app.shows({ total: 2 });
  box.write('go', '');
  await app.shows({ total: 3 });
  other.deliver();
  await app.shows({ total: 4 });
  expect(box.lines('runs')).toEqual(['start', 'end', 'start', 'end']);
  expect(app.stderr).not.toContain('ExecuteOnUpdate');
});

test('dunst gets one true notification for an awkward subject, and one for a burst', async ({ box }) => {
  await Desktop.start(box);
  // No service directories, so that nothing on the machine can be started through this bus.
  const policy =
    '<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>';
  const config = box.write(
    'bus.xml',
    `<busconfig><type>session</type><listen>unix:path=${box.path('bus')}</listen>${policy}</busconfig>`,
  );
  const bus = box.spawn('dbus-daemon', ['--nofork', '--print-address', `--config-file=${config}`]);
  box.env.DBUS_SESSION_BUS_ADDRESS = (await until(() => bus.stdout)).trim();
  const script = box.write('record', '#!/bin/sh\nprintf "%s|%s|%s\\0" "$1" "$2" "$3" >> ~/shown\n', 0o755);
  const dunst = box.spawn('dunst', [
    '-config',
    box.write('dunstrc', `[global]\nmarkup = full\n[all]\nscript = ${script}\n`),
  ]);
  const hasOwner = ['--print-reply', '--dest=org.freedesktop.DBus', '/', 'org.freedesktop.DBus.NameHasOwner'];
  await until(async () =>
    (await box.output('dbus-send', [...hasOwner, 'string:org.freedesktop.Notifications'])).includes('true'),
  );
  const shown = () => box.read('shown').split('\0').slice(0, -1);

  const { mail } = await watching(box, { Notify: 'Details' });
  mail.deliver({ subject: encoded(AWKWARD) });
  const asMarkup = '-u &lt;b&gt;&amp;amp; $(touch ~/pwned) `id` \\n "ü" [2Jend';
  await expect.poll(shown).toEqual([`WMMail|1 new message in Home|Ann: ${asMarkup}`]);

  for (let count = 1; count <= 200; count++) mail.deliver({ subject: `n${count}` });
  await expect
    .poll(() => shown().slice(1))
    .toEqual(['WMMail|200 new messages in Home|Ann: n200\nAnn: n199\nAnn: n198']);
  mail.deliver({ subject: 'last' });
  await expect.poll(() => shown().slice(2)).toEqual(['WMMail|1 new message in Home|Ann: last']);
  expect(dunst.stderr).not.toMatch(/markup/i);
  expect(existsSync(box.path('pwned'))).toBe(false);
});
