import { expect } from 'vitest';
import { Maildir } from '../support/mail.js';
import { startSessionBus, startStandInTray } from '../support/session-bus.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

test('a tray gets one icon for each configuration, also when copies start together or are killed', async ({
  box,
}) => {
  await startSessionBus(box);
  const { registered } = await startStandInTray(box);
  const path = box.configure({ Mailboxes: [new Maildir(box.path('m')).settings()] });
  const pair = [box.start('--tray'), box.start('--tray')];
  const second = await Promise.race(pair.map((app) => app.closed.then(() => app)));
  expect([await second.exited, second.stderr]).toEqual([
    0,
    'WMMail: already running in this tray; WMMail --quit ends it\n',
  ]);
  await until(() => registered.length === 1);

  await pair.find((app) => app !== second).stop('SIGKILL');
  box.start('--tray');
  box.start('--tray', box.write('other', box.read(path)));
  await until(() => registered.length === 3);

  // Another login has another tray.
  await startSessionBus(box);
  box.env.WAYLAND_DISPLAY = box.path('screen');
  const other = await startStandInTray(box);
  box.start('--tray');
  await until(() => other.registered.length === 1);
});
