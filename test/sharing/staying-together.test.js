// Changes around running copies that must give neither two watchers nor an alert twice.
import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { expect } from 'vitest';
import { Maildir } from '../support/mail.js';
import { toPlist } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';
import { alerts, allShow, ExecuteOnNew, isWatcher, SOCKETS, startCopies, startCopy } from './copies.js';

/** Gives a function that points the link `link` at `first` or `second`, or at the file in one of those. */
function twoGenerations(box, link, file) {
  const mail = new Maildir(box.path('m'));
  for (const name of ['first', 'second'])
    box.write(`${name}/config`, toPlist({ ExecuteOnNew, Mailboxes: [mail.settings()] }));
  const pointAt = (name) => {
    symlinkSync(box.path(name + file), box.path('draft'));
    renameSync(box.path('draft'), box.path(link));
  };
  return { mail, pointAt };
}

test.for([
  ['the file', 'link', '/config', 'link'],
  ['its folder', 'link', '', 'link/config'],
])('the state and the watcher follow a link to %s', async ([, link, file, pathname], { box }) => {
  const { mail, pointAt } = twoGenerations(box, link, file);
  const start = () => startCopy(box, { args: [pathname] });
  pointAt('first');
  const apps = [await start()];
  pointAt('second');
  apps.push(await start());
  await until(
    () =>
      apps.filter((app) => app.stderr.lastIndexOf('this copy is') > app.stderr.lastIndexOf('another copy is'))
        .length === 1,
  );
  apps[0].signal('SIGHUP');
  await apps[0].says(/reloaded/);
  mail.deliver({ subject: 'one' });
  await alerts(box).toEqual(['one']);
  await box.run('--acknowledge', pathname);
  await box.run('--snooze', '1h', pathname);
  const remembered = { state: 'old', unread: 1, snoozedUntil: expect.any(String) };
  await allShow(apps, { state: 'old', snoozedUntil: /Z/ });
  await box.run('--quit', pathname);

  pointAt('first');
  expect(JSON.parse((await box.run('--once', '--json', pathname)).stdout)).toMatchObject(remembered);
  await start();
  await box.run('--snooze', 'off', pathname);
  mail.deliver({ subject: 'two' });
  await alerts(box).toEqual(['one', 'two']);
});

test('a link that leaves a file parts from the copy that names that file', async ({ box }) => {
  const { pointAt } = twoGenerations(box, 'link', '/config');
  box.write(
    'second/config',
    toPlist({ Mailboxes: [new Maildir(box.path('n')).settings({ Name: 'Other' })] }),
  );
  pointAt('first');
  const linked = await startCopy(box, { args: ['link'] });
  const direct = await startCopy(box, { args: ['first/config'] });
  pointAt('second');
  await linked.shows({ mailboxes: [{ name: 'Other' }] });
  await until(() => isWatcher(direct));
  expect(direct.statuses.map(({ mailboxes }) => mailboxes[0].name)).not.toContain('Other');
});

test('copies that could make no socket share a watcher once they can, and repeat no alert', async ({
  box,
}) => {
  box.write('.local/state/wmmail', '');
  const { mail, apps } = await startCopies(box, [['--no-alerts'], []]);
  mail.deliver({ subject: 'one' });
  await alerts(box).toEqual(['one']);
  rmSync(box.path('.local/state/wmmail'));
  mail.deliver({ subject: 'two' });
  await alerts(box).toEqual(['one', 'two']);
  apps[0].signal('SIGUSR1');
  await apps[0].says(/another copy is the watcher/);
  expect((await box.run('--acknowledge')).status).toBe(0);
  await allShow(apps, { state: 'old', unread: 2, problems: { length: 0 } });
  expect(box.lines('alerts')).toEqual(['one', 'two']);
});

test('of two such copies that give alerts, one gives the next', async ({ box }) => {
  box.write(SOCKETS, '');
  const { mail, apps } = await startCopies(box, [[], []]);
  rmSync(box.path(SOCKETS));
  mail.deliver({ subject: 'one' });
  await until(() => apps.some((app) => app.stderr.includes('another copy is the watcher')));
  await alerts(box).toEqual(['one']);
  mail.deliver({ subject: 'two' });
  await alerts(box).toEqual(['one', 'two']);
});
