import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Maildir, Mbox } from '../support/mail.js';
import { PROGRAM, ROOT } from '../support/sandbox.js';
import { test } from '../support/test.js';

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

test('ExecuteOnNewOnce goes by all mailboxes together', async ({ box }) => {
  box.write('bin/pw-play', '#!/bin/sh\necho >> ~/sounds\n', 0o755);
  const [a, b] = ['a', 'b'].map((name) => new Maildir(box.path(name)));
  box.configure({
    ExecuteOnNewOnce: 'Yes',
    AlertDelay: 0,
    Sound: 'pop',
    ExecuteOnNew: 'echo $WMMAIL_SUBJECT >> ~/alerts',
    Mailboxes: [a.settings(), b.settings()],
  });
  const app = box.watch();
  await app.shows({ total: 0 });
  for (const [index, mail] of [a, b, b].entries()) {
    if (index === 2) await (app.signal('SIGUSR2'), app.shows({ state: 'old' }));
    mail.deliver({ subject: `n${index}` });
    await expect.poll(() => box.lines('sounds')).toHaveLength(index + 1);
  }
  await expect.poll(() => box.lines('alerts')).toEqual(['n0', 'n2']);
});

test('a hook that mailboxes share runs once for an alert, and a different one runs too', async ({ box }) => {
  const [a, b, c] = ['a', 'b', 'c'].map((name) => new Maildir(box.path(name)));
  const own = c.settings({ ExecuteOnNew: 'echo own >> ~/alerts' });
  box.configure({ ExecuteOnNew: 'echo shared >> ~/alerts', Mailboxes: [a.settings(), b.settings(), own] });
  await box.watch().shows({ total: 0 });
  for (const mail of [a, b, c]) mail.deliver();
  await expect.poll(() => box.lines('alerts')).toContain('own');
  // By the next alert, any further run would have come.
  c.deliver();
  await expect.poll(() => box.lines('alerts').sort()).toEqual(['own', 'own', 'shared']);
});

test('ExecuteOnNew pauses while eight runs hang, and goes on when they have ended', async ({ box }) => {
  const ExecuteOnNew = 'echo >> ~/started; while [ -e ~/hold ]; do sleep 0.1; done; echo >> ~/ended';
  box.write('hold', '');
  const { mail, app } = await watching(box, { ExecuteOnNew, AlertDelay: 0 });
  for (let count = 1; count <= 8; count++) {
    mail.deliver();
    await expect.poll(() => box.lines('started')).toHaveLength(count);
  }
  mail.deliver();
  await app.shows({ problems: [/^ExecuteOnNew: 8 earlier runs have not ended/] });
  rmSync(box.path('hold'));
  await app.shows({ problems: { length: 0 } });
  mail.deliver();
  await expect.poll(() => box.lines('ended')).toHaveLength(9);
});

test('a hook that fails after it was replaced is a problem only until the new one has worked', async ({
  box,
}) => {
  const { mail, app } = await watching(box, {
    ExecuteOnNew: 'touch ~/started; until rm ~/go; do sleep 0.02; done; exit 3',
  });
  mail.deliver();
  await expect.poll(() => existsSync(box.path('started'))).toBe(true);
  box.configure({ ExecuteOnNew: 'true', Mailboxes: [mail.settings({ Name: 'Home' })] });
  await app.says(/reloaded/);
  box.write('go', '');
  await app.shows({ problems: [/^ExecuteOnNew: the command exited with status 3/] });
  mail.deliver();
  await app.shows({ total: 2, problems: { length: 0 } });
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

test('an alert with important mail has ImportantSound, and tells the hook', async ({ box }) => {
  box.write('bin/pw-play', '#!/bin/sh\nbasename "$1" >> ~/sounds\n', 0o755);
  const { mail } = await watching(box, {
    Sound: 'pop',
    ImportantSound: 'chime',
    Important: [{ From: 'boss@' }],
    ExecuteOnNew: 'echo "$WMMAIL_ADDRESS|$WMMAIL_IMPORTANT" >> ~/alerts',
  });
  mail.deliver({ from: 'boss@example.org' });
  mail.deliver();
  await expect.poll(() => box.lines('sounds')).toEqual(['chime.au']);
  mail.deliver();
  await expect.poll(() => box.lines('sounds')).toEqual(['chime.au', 'pop.au']);
  await expect.poll(() => box.lines('alerts')).toEqual(['boss@example.org|1', 'ann@example.org|']);
});

test('says what is missing for a sound or a notification', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  mail.deliver();
  box.configure({ Sound: 'pop', Notify: 'Count', ExecuteOnNew: 'exit 3', Mailboxes: [mail.settings()] });
  const app = box.spawn(process.execPath, [PROGRAM, '--watch'], { env: { PATH: box.home } });
  await app.says(/Sound: no player is installed; any of pw-play, paplay, aplay, play will do/);
  await app.says(/Notify: cannot run notify-send: no such file or directory/);
  await app.says(/ExecuteOnNew: the command exited with status 3/);
  box.write('aplay', '');
  app.signal('SIGUSR1');
  await app.says(/Sound: working again/);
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

test('a sound goes to the next player when one fails, and is a problem when all do', async ({ box }) => {
  for (const player of ['pw-play', 'paplay', 'aplay', 'play']) {
    const script = `#!/bin/sh\n[ -e ~/${player}-works ] && echo ${player} >> ~/sounds && exit\necho no server >&2; exit 1`;
    box.write(`bin/${player}`, script, 0o755);
  }
  const { mail, app } = await watching(box, { Sound: 'pop' });
  mail.deliver();
  await app.shows({
    problems: [/^Sound: no player could play it: pw-play exited with status 1: no server; paplay/],
  });
  for (const player of ['aplay', 'play']) box.write(`${player}-works`, '');
  mail.deliver();
  await app.shows({ problems: { length: 0 } });
  expect(box.lines('sounds')).toEqual(['aplay']);
});

test('a compressed sound is never given to aplay, which would play it as noise', async ({ box }) => {
  for (const [player, status] of Object.entries({ 'pw-play': 1, paplay: 1, aplay: 0, play: 0 }))
    box.write(`bin/${player}`, `#!/bin/sh\necho ${player} >> ~/sounds; exit ${status}`, 0o755);
  const { mail } = await watching(box, { Sound: box.write('message.oga', 'OggS') });
  mail.deliver();
  await expect.poll(() => box.lines('sounds')).toEqual(['pw-play', 'paplay', 'play']);
});
