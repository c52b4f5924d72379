// Each "machine" is a namespace for the host name.
import { expect } from 'vitest';
import { alerts, allShow, ExecuteOnNew, isWatcher } from '../sharing/copies.js';
import { Maildir } from '../support/mail.js';
import { PROGRAM } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

async function startMachine(box, name) {
  const holder = box.spawn('unshare', ['-ru', 'sh', '-c', `hostname ${name} && echo up && exec sleep 600`]);
  await until(() => holder.stdout);
  const inside = ['--preserve-credentials', '-U', '-u', '-t', String(holder.pid)];
  const wmmail = [...inside, process.execPath, PROGRAM];
  return {
    rename: (other) => box.output('nsenter', [...inside, 'hostname', other]),
    run: (...args) => box.exec('nsenter', [...wmmail, ...args]),
    async watch() {
      const app = box.spawn('nsenter', [...wmmail, '--json', '--verbose']);
      await app.shows({});
      return app;
    },
  };
}

function configure(box) {
  const mail = new Maildir(box.path('m'));
  box.configure({ ExecuteOnNew, Mailboxes: [mail.settings()] });
  return mail;
}

test('copies stay together when the host gets a name that it has had in an earlier boot', async ({ box }) => {
  const mail = configure(box);
  const earlierBoot = await startMachine(box, 'office');
  for (let run = 0; run < 2; run++) await (await earlierBoot.watch()).stop();

  const laptop = await startMachine(box, 'home');
  const apps = [await laptop.watch()];
  await laptop.rename('office');
  apps.push(await laptop.watch());
  expect(apps.map(isWatcher)).toEqual([true, false]);
  mail.deliver({ subject: 'one' });
  await alerts(box).toEqual(['one']);
  expect((await laptop.run('--acknowledge')).status).toBe(0);
  await allShow(apps, { state: 'old' });

  await apps[0].stop();
  await laptop.rename('train');
  mail.deliver({ subject: 'two' });
  await alerts(box).toEqual(['one', 'two']);
  expect(isWatcher(await laptop.watch())).toBe(false);
});

test('machines that share a home each have a watcher', async ({ box }) => {
  configure(box);
  const machines = [await startMachine(box, 'one'), await startMachine(box, 'two')];
  const apps = [await machines[0].watch(), await machines[1].watch()];
  await machines[0].run('--quit');
  await apps[0].exited;
  expect([apps.map(isWatcher), apps[1].isRunning]).toEqual([[true, true], true]);
});
