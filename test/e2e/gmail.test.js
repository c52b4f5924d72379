// An account laid out like a German Gmail, watched both on the server and in the copy that mbsync makes.
import { mkdirSync } from 'node:fs';
import { expect } from 'vitest';
import { Problems } from '../../src/common/problems.js';
import { LIMITS } from '../../src/limits.js';
import { Monitor } from '../../src/scheduler/monitor.js';
import { contentOf } from '../../src/views/panel/content.js';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { ImapClient } from '../support/imap-client.js';
import { load, test } from '../support/test.js';
import { until } from '../support/until.js';

const OWN_FOLDERS = {
  'Alle Nachrichten': 'All',
  Entwürfe: 'Drafts',
  Gesendet: 'Sent',
  Markiert: 'Flagged',
  Papierkorb: 'Trash',
  Spam: 'Junk',
  Wichtig: 'Important',
};
const LABELS = ['Arbeit', 'Einkäufe'];

async function setUp(box) {
  const folders = Object.entries(OWN_FOLDERS).map(
    ([name, use]) => `mailbox "[Gmail]/${name}" {\nspecial_use = \\${use}\nauto = create\n}`,
  );
  const extra = `namespace inbox {\ninbox = yes\nseparator = /\n${folders.join('\n')}\n}`;
  const dovecot = await Dovecot.start(box, { extra });
  const client = await ImapClient.logIn(box, dovecot.ports.imap, 'ann', PASSWORD);
  for (const label of LABELS) await client.create(label);

  const account = `Host 127.0.0.1\nPort ${dovecot.ports.imap}\nUser ann\nPass ${PASSWORD}\nSSLType None\nAuthMechs LOGIN`;
  const store = `Path ${box.path('Mail')}/\nInbox ${box.path('Mail/INBOX')}\nSubFolders Verbatim`;
  const channel = 'Channel all\nFar :far:\nNear :near:\nPatterns *\nCreate Near\nSyncState *\nExpunge Both';
  box.write('.mbsyncrc', `IMAPStore far\n${account}\n\nMaildirStore near\n${store}\n\n${channel}\n`);
  mkdirSync(box.path('Mail'));
  const sync = () => box.output('mbsync', ['all']);
  await sync();
  return { dovecot, client, sync };
}

test('one delivery gives one alert, a count of 1 and one row in the panel', async ({ box }) => {
  const { dovecot, client, sync } = await setUp(box);
  const { settings } = await load(box, {
    Mailboxes: [
      dovecot.settings('imap', { Folder: '**' }, { Name: 'server' }),
      { Name: 'disk', Type: 'maildir', Options: { Path: '~/Mail/**' } },
    ],
  });
  let status;
  const alerts = [];
  const log = { debug() {}, info() {}, warn() {} };
  const monitor = new Monitor(
    { status: (latest) => (status = latest), alert: ({ arrivals }) => alerts.push(arrivals) > 0 },
    { log, problems: new Problems(log) },
  );
  box.onDispose(() => monitor.close());
  await monitor.configure(settings.mailboxes, LIMITS.listedMessages);
  const unread = () => status?.mailboxes.map((mailbox) => `${mailbox.name} ${mailbox.unread}`);
  const everywhere = (count) =>
    ['server', 'disk'].flatMap((place) => ['INBOX', ...LABELS].map((name) => `${place}/${name} ${count}`));
  const subjectsOf = (arrivals) => arrivals.flatMap(({ messages }) => messages.map(({ subject }) => subject));
  await expect.poll(unread).toEqual(everywhere(0));

  for (const folder of ['INBOX', '[Gmail]/Alle Nachrichten', '[Gmail]/Wichtig', ...LABELS])
    await client.append(folder, { id: 'invoice', subject: 'Rechnung' });
  await until(() => alerts.length > 0);
  await sync();
  monitor.send({ name: 'refresh', isByHand: false });
  await expect.poll(unread).toEqual(everywhere(1));

  expect(status).toMatchObject({ state: 'new', unread: 1, arrived: 1, problems: [] });
  await expect.poll(() => contentOf(status).messages.map(({ subject }) => subject)).toEqual(['Rechnung']);
  expect(contentOf(status)).toMatchObject({ unlisted: 0, withoutSenders: [] });

  // An alert for a copy would come before this one.
  await client.append('INBOX', { id: 'next', subject: 'Danach' });
  await expect.poll(() => alerts.map(subjectsOf)).toEqual([['Rechnung'], ['Danach']]);
  expect(alerts[0].map(({ count }) => count)).toEqual([1]);
});
