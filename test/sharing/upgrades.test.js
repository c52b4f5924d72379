// Copies of different versions, and copies whose files change under them.
import { readdirSync, rmSync } from 'node:fs';
import { expect } from 'vitest';
import { Dovecot } from '../support/dovecot.js';
import { Maildir } from '../support/mail.js';
import { test } from '../support/test.js';
import { alerts, allShow, ExecuteOnNew, installCopy, isWatcher, startCopy } from './copies.js';

const RESTART = /restart WMMail/;

function configure(box, ...others) {
  const mail = new Maildir(box.path('m'));
  box.configure({ ExecuteOnNew, Mailboxes: [mail.settings(), ...others] });
  return mail;
}

test('copies of two versions share one watcher', async ({ box }) => {
  const mail = configure(box);
  const apps = [await startCopy(box, { program: installCopy(box, 'next', '99.0.0') }), await startCopy(box)];
  mail.deliver({ subject: 'one' });
  await alerts(box).toEqual(['one']);
  await box.run('--acknowledge');
  await allShow(apps, { state: 'old', problems: { length: 0 } });
  expect(apps.map(isWatcher)).toEqual([true, false]);
});

test('a copy that cannot understand the watcher asks for a restart, and alerts only after it', async ({
  box,
}) => {
  const mail = configure(box);
  const program = installCopy(box, 'next', '99.0.0');
  const source = box.read('next/dist/main.cjs');
  // The bundle is minified, so the protocol's VERSION has another name there.
  const [, constant] = /is not of version \$\{([\w$]+)\}/.exec(source);
  box.write(
    'next/dist/main.cjs',
    source.replace(new RegExp(`(?<=[,;({ ])${constant.replaceAll('$', '\\$')}=1,`), () => `${constant}=2,`),
  );

  const older = await startCopy(box);
  const newer = await startCopy(box, { program });
  await allShow([older, newer], { problems: [RESTART] });
  mail.deliver({ subject: 'one' });
  await allShow([older, newer], { unread: 1 });
  await older.says(/the alert is over/);

  await older.stop();
  await newer.shows({ unread: 1, problems: { length: 0 } });
  mail.deliver({ subject: 'two' });
  await alerts(box).toEqual(['one', 'two']);
  expect(await box.run('--acknowledge')).toMatchObject({ status: 1, stderr: expect.stringMatching(RESTART) });
});

test('a copy whose dist/ is removed still loads a library that it had not used', async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  dovecot.maildir().deliver();
  configure(box);
  const app = await startCopy(box, { program: installCopy(box, 'app') });
  rmSync(box.path('app/dist'), { recursive: true });
  configure(box, dovecot.settings('imap'));
  await app.shows({ unread: 1, problems: [RESTART] });
});

test("a copy whose files are overwritten does not run the other build's code", async ({ box }) => {
  configure(box);
  const app = await startCopy(box, { program: installCopy(box, 'app') });
  const otherBuild = `require('fs').writeFileSync('${box.path('mixed')}', 'yes');`;
  for (const name of readdirSync(box.path('app/dist'), { recursive: true }))
    if (name.endsWith('.cjs')) box.write(`app/dist/${name}`, otherBuild);
  configure(box, (await Dovecot.start(box)).settings('imap'));
  await app.shows({ mailboxes: [{ error: null }, { error: RESTART }], problems: [RESTART] });
  expect(box.read('mixed')).toBe('');
});
