// The system's real time zone, changed in a namespace of the test's own.
import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { expect } from 'vitest';
import { Maildir } from '../support/mail.js';
import { PROGRAM } from '../support/sandbox.js';
import { test } from '../support/test.js';

test('ActiveHours follow a change of the time zone', async ({ box }) => {
  const setZone = (zone) => {
    symlinkSync(`/usr/share/zoneinfo/${zone}`, box.path('etc/next'));
    renameSync(box.path('etc/next'), box.path('etc/localtime'));
  };
  mkdirSync(box.path('etc'));
  setZone('Etc/UTC');
  const mail = new Maildir(box.path('m'));
  mail.deliver({ subject: 'report' });
  // Tokyo is nine hours ahead.
  const hour = (ahead) => `${String((new Date().getUTCHours() + ahead) % 24).padStart(2, '0')}:00`;
  const ExecuteOnNew = 'echo "$WMMAIL_SUBJECT" >> ~/alerts';
  box.configure({ ExecuteOnNew, ActiveHours: `${hour(8)}-${hour(12)}`, Mailboxes: [mail.settings()] });
  const script = 'cp /etc/passwd ~/etc; mount --bind ~/etc /etc; unset TZ; exec "$@"';
  const command = [process.execPath, PROGRAM, '--watch', '--json'];
  const app = box.spawn('unshare', ['-rm', 'sh', '-ec', script, 'sh', ...command]);
  await app.shows({ state: 'empty', unread: 0, mailboxes: [{ state: 'new' }] });
  setZone('Asia/Tokyo');
  await app.shows({ state: 'new', unread: 1 });
  await expect.poll(() => box.lines('alerts')).toEqual(['report']);
});
