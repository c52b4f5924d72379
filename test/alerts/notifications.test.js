import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { MissingTrayNotifications } from '../../src/alerts/missing-tray.js';
import { MailNotification } from '../../src/alerts/mail-notification.js';
import { Notifier } from '../../src/alerts/notifier.js';
import { Desktop } from '../support/desktop.js';
import { Maildir } from '../support/mail.js';
import { startSessionBus } from '../support/session-bus.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

const encoded = (text) => `=?utf-8?B?${Buffer.from(text).toString('base64')}?=`;

async function startDunst(box, markup = 'full') {
  const desktop = await Desktop.start(box);
  await startSessionBus(box);
  const script = box.write(
    'record',
    '#!/bin/sh\nprintf "%s|%s|%s|%s\\0" $DUNST_ID "$1" "$2" "$3" >> ~/shown\n',
    0o755,
  );
  const settings = `[global]\nmarkup = ${markup}\n[all]\ntimeout = 0\nscript = ${script}\n`;
  const count = async () => Number(await box.output('dunstctl', ['count', 'displayed']));
  const start = async () => {
    const dunst = box.spawn('dunst', ['-config', box.write('dunstrc', settings)]);
    await until(async () => (await count()) === 0);
    return dunst;
  };
  return {
    desktop,
    dunst: await start(),
    start,
    count,
    shown: () => box.read('shown').split('\0').slice(0, -1),
  };
}

async function watching(box, settings) {
  const mail = new Maildir(box.path('m'));
  box.configure({ Notify: 'Details', ...settings, Mailboxes: [mail.settings({ Name: 'Home' })] });
  const app = box.watch();
  await app.shows({ total: 0 });
  return { mail, app };
}

function pretendGnome() {
  vi.stubEnv('DBUS_SESSION_BUS_ADDRESS', undefined);
  vi.stubEnv('XDG_RUNTIME_DIR', undefined);
  vi.stubEnv('XDG_CURRENT_DESKTOP', 'GNOME');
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
    .toEqual([
      `${id}|WMMail|201 new messages in Home|Ann: n200\nAnn: n199\nAnn: n198\nAnn: n197\nAnn: n196\nand 196 more messages`,
    ]);
  expect(await count()).toBe(1);
  await desktop.click(await desktop.icon('Dunst'), 2);
  await expect.poll(() => box.lines('opened')).toEqual(['n200']);
  await app.shows({ state: 'old' });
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

test('the notification covers all mail that is still new, and stays until none is', async ({ box }) => {
  const { count, shown } = await startDunst(box, 'no');
  const [home, work, quiet] = ['home', 'work', 'quiet'].map((name) => new Maildir(box.path(name)));
  box.configure({
    Notify: 'Details',
    Mailboxes: [
      home.settings({ Name: 'Home' }),
      work.settings({ Name: 'Work' }),
      quiet.settings({ Notify: 'No' }),
    ],
  });
  const app = box.watch();
  await app.shows({ total: 0 });
  const latest = () => shown().at(-1)?.split('|').slice(2);
  quiet.deliver();
  const contract = home.deliver({ subject: 'Q&A' });
  // This daemon reads no markup, so it gets none.
  await expect.poll(latest).toEqual(['1 new message in Home', 'Ann: Q&A']);
  const advert = work.deliver({ subject: 'advert' });
  await expect.poll(latest).toEqual(['2 new messages in Work, Home', 'Ann: advert\nAnn: Q&A']);

  work.markRead(advert);
  await app.shows({ unread: 2 });
  await app.checkAgain();
  expect(await count()).toBe(1);
  home.markRead(contract);
  await expect.poll(count).toBe(0);
});

test("after a restart of the daemon, another program's notification with our id is left alone", async ({
  box,
}) => {
  const { dunst, start, count, shown } = await startDunst(box);
  const { mail, app } = await watching(box);
  const restart = async (running) => {
    await running.stop('SIGKILL');
    const [id] = shown().at(-1).split('|');
    const started = await start();
    await box.output('notify-send', [`--replace-id=${id}`, 'Other']);
    return started;
  };
  mail.deliver();
  await until(() => shown().length === 1);
  const second = await restart(dunst);
  mail.deliver();
  await expect.poll(count).toBe(2);

  await until(() => shown().length === 3);
  await restart(second);
  app.signal('SIGUSR2');
  await app.shows({ state: 'old' });
  mail.deliver();
  await expect.poll(count).toBe(2);
});

test('a click that is reported several times opens the mail client once', async ({ box }) => {
  const clicks = 'trap "" INT; echo 7; for time in 1 2 3; do sleep 0.05; echo default; done; echo > ~/done';
  box.write('bin/notify-send', `#!/bin/sh\n${clicks}\n`, 0o755);
  const { mail, app } = await watching(box, { ExecuteOnClick: 'echo >> ~/opened' });
  mail.deliver();
  await until(() => box.read('done') && box.read('opened'));
  await app.shows({ state: 'old' });
  await app.checkAgain();
  expect(box.lines('opened')).toHaveLength(1);
});

test('while dunst is paused there is no sound, even for important mail, but ExecuteOnNew runs', async ({
  box,
}) => {
  const { shown } = await startDunst(box);
  box.write('bin/pw-play', '#!/bin/sh\necho >> ~/sounds\n', 0o755);
  const { mail } = await watching(box, {
    Sound: 'pop',
    ImportantSound: 'chime',
    Important: [{ From: 'boss@' }],
    ExecuteOnNew: 'echo >> ~/alerts',
  });
  await box.output('dunstctl', ['set-paused', 'true']);
  mail.deliver();
  await expect.poll(() => box.output('dunstctl', ['count', 'waiting'])).toBe('1\n');
  mail.deliver({ from: 'boss@example.org' });
  await expect.poll(() => box.lines('alerts')).toHaveLength(2);
  expect([box.lines('sounds'), shown()]).toEqual([[], []]);
  await box.output('dunstctl', ['set-paused', 'false']);
  mail.deliver();
  await until(() => box.read('sounds'));
});

test('with no tray, a lasting problem gets one notification, and a passing one gets none', async ({
  box,
}) => {
  box.write(
    'bin/notify-send',
    '#!/bin/sh\nshift $(($# - 1)); echo "$1" >> ~/shown; echo 7; exec sleep 60\n',
    0o755,
  );
  pretendGnome();
  vi.useFakeTimers({ toFake: ['performance'] });
  box.onDispose(() => vi.useRealTimers());
  const notifier = new Notifier('tag');
  box.onDispose(() => Promise.all([notifier.close(), notifier.withdraw('problems')]));
  const show = vi.spyOn(notifier, 'show');
  const send = vi.fn();
  const notifications = new MissingTrayNotifications(notifier, send);
  const shownAfter = async (...mailboxes) => {
    notifications.follow({ mailboxes, problems: [{ subject: 'Tray', message: 'there is none' }] });
    await Promise.all(show.mock.results.map(({ value }) => value));
    return box.lines('shown');
  };
  const failing = (name, error, fault, id = name) => ({ id, name, error, fault, offlineSince: null });
  const refused = (error) => failing('Work', error, 'login');
  const offline = { ...failing('Away', 'no route', 'offline'), offlineSince: 1 };
  const slow = failing('Home', 'no answer', 'timeout');
  expect(await shownAfter(refused('refused'))).toEqual([]);
  await shownAfter();

  notifications.setMissing(true);
  await until(() => show.mock.calls.length === 1);
  expect(await shownAfter(offline, slow)).toEqual([
    expect.stringContaining('gnome-shell-extension-appindicator'),
  ]);
  await shownAfter(offline, slow, refused('refused'));
  expect((await shownAfter(offline, slow, refused('refused again'))).slice(1)).toEqual(['Work: refused']);
  vi.advanceTimersByTime(120_000);
  expect((await shownAfter(offline, slow, refused('refused'))).slice(2)).toEqual([
    'Home: no answer  •  Work: refused',
  ]);
  const three = ['A', 'B', 'C'].map((name) => failing(name, `refused ${name}`, 'login'));
  await shownAfter(...three);
  expect((await shownAfter(...three, refused('refused'))).at(-1)).toMatch(/^Work: refused {2}• {2}A: /);
  expect(box.lines('shown').at(-1)).toMatch(/B: refused B {2}• {2}and 1 more problem$/);

  // A mailbox with the same name is another mailbox.
  await shownAfter(...three, refused('refused'), failing('Work', 'not signed in', 'sign-in', 'other'));
  expect(box.lines('shown').at(-1)).toMatch(/^Work: not signed in/);
  show.mock.lastCall[1].action.run();
  expect(send.mock.calls).toEqual([[{ name: 'sign-in' }]]);
});

test('the advice on the tray is given once, and not at the next start', async ({ box }) => {
  pretendGnome();
  const adviceAt = async (show) => {
    new MissingTrayNotifications({ show }, () => {}).setMissing(true);
    // With no bus to ask, nothing but promises lies between the start and the advice.
    await new Promise(setImmediate);
    return show.mock.calls.length;
  };
  expect(await adviceAt(vi.fn().mockRejectedValue(new Error('no daemon')))).toBe(1);
  expect(await adviceAt(vi.fn())).toBe(1);
  expect(await adviceAt(vi.fn())).toBe(0);
  expect(readdirSync(box.path('.local/state/wmmail'))).toEqual(['tray-advice-gnome']);
});

test('on GNOME one notification is up at a time, and the one that made way returns', async ({ box }) => {
  const waits = 'echo $$ > "$file"; trap \'rm "$file"; exit\' INT TERM; echo 7; while sleep 0.02; do :; done';
  box.write('bin/notify-send', `#!/bin/sh\nshift $(($# - 2)); file=~/up/$1; ${waits}\n`, 0o755);
  mkdirSync(box.path('up'));
  pretendGnome();
  const notifier = new Notifier('tag');
  const show = (topic) => notifier.show(topic, { summary: topic, lines: [], action: { label: 'Open' } });
  const up = () => readdirSync(box.path('up'));
  for (const topic of ['tray', 'mail', 'problems']) {
    await show(topic);
    expect(up()).toEqual([topic]);
  }
  // The user dismisses it.
  process.kill(Number(box.read('up/problems')));
  await expect.poll(up).toEqual(['mail']);
  await notifier.withdraw('tray');
  await notifier.withdraw('mail');
  await notifier.close();
  expect(up()).toEqual([]);
});

/** Mail by subject, in the order of the list. Each message is new unless it says otherwise. */
function statusOf(list, snoozedUntil = null) {
  const messages = Object.entries(list).map(([id, rest]) => {
    return { id, from: 'Ann', subject: id, mailbox: 'a', isNew: true, ...rest };
  });
  const mailboxes = ['a', 'b'].map((id) => {
    const arrived = messages.filter((each) => each.mailbox === id && each.isNew && !each.isSilenced).length;
    const state = arrived > 0 ? 'new' : 'empty';
    return { id, name: 'Mail', state, unread: arrived, arrived, share: { arrived }, inactiveUntil: null };
  });
  return { mailboxes, messages, snoozedUntil, isListPending: false };
}

function notifying() {
  const notifier = { show: vi.fn(), withdraw: vi.fn() };
  const send = vi.fn();
  const notification = new MailNotification(notifier, send);
  const alert = (status, id) => {
    const message = status.messages.find((each) => each.id === id);
    const mailbox = status.mailboxes.find((each) => each.id === message.mailbox);
    notification.follow(status);
    const settings = { mailboxes: [], actions: { notify: 'Details' } };
    notification.show({ arrivals: [{ mailbox, count: 1, messages: [message] }] }, settings);
    return notifier.show.mock.lastCall[1];
  };
  const opened = () => send.mock.calls.flat().findLast(({ name }) => name === 'open');
  return { notification, notifier, alert, opened };
}

test("the notification has the list's new mail, in its order, and says how much more there is", () => {
  const { alert, opened } = notifying();
  const list = { seen: { isImportant: true, isNew: false }, boss: { mailbox: 'b', isImportant: true } };
  const shown = alert(
    statusOf({ ...list, c: {}, b: { subject: 'b'.repeat(300) }, a: {}, spam: { isSilenced: true } }),
    'c',
  );
  expect(shown).toMatchObject({
    summary: '4 new messages in Mail, Mail',
    lines: ['Ann: boss', 'Ann: c', `Ann: ${'b'.repeat(74)}…`, 'Ann: a'],
    joinedLines: ['Ann: boss', 'Ann: c', 'and 2 more messages'],
  });
  shown.action.run();
  expect(opened()).toMatchObject({ mailbox: { id: 'b' }, message: undefined });
});

test('a click on a notification of one message is about that message, wherever its file is by then', () => {
  const { notification, alert, opened } = notifying();
  const seen = { isImportant: true, isNew: false };
  const shown = alert(statusOf({ seen, one: { file: 'new/1' } }), 'one');
  notification.follow(statusOf({ seen, later: {}, one: { file: 'cur/1' } }));
  shown.action.run();
  expect(opened().message).toMatchObject({ id: 'one', file: 'cur/1' });
});

test('during a snooze the notification has only the mail that has alerted, and goes with it', () => {
  const { notification, notifier, alert } = notifying();
  const until = '2030-01-01T00:00:00Z';
  const held = { held: {}, elsewhere: { mailbox: 'b' } };
  alert(statusOf({ before: {} }), 'before');
  expect(alert(statusOf({ boss: { isImportant: true }, ...held, before: {} }, until), 'boss')).toMatchObject({
    summary: '2 new messages in Mail',
    lines: ['Ann: boss', 'Ann: before'],
  });
  notification.follow(statusOf({ ...held, before: {} }, until));
  expect(notifier.withdraw).not.toHaveBeenCalled();
  notification.follow(statusOf(held, until));
  expect(notifier.withdraw).toHaveBeenCalledWith('mail');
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
