// Claws Mail fetches from a POP3 server into the MH folder that WMMail watches.
import { mkdirSync } from 'node:fs';
import { expect } from 'vitest';
import { Desktop } from '../support/desktop.js';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { test } from '../support/test.js';

const FOLDERS = ['inbox', 'outbox', 'draft', 'queue', 'trash'];

function configureClaws(box, port) {
  const account = {
    account_name: 'Test',
    is_default: 1,
    address: 'ann@example.org',
    protocol: 0,
    receive_server: '127.0.0.1',
    set_popport: 1,
    pop_port: port,
    user_id: 'ann',
    password: PASSWORD,
    remove_mail: 0,
    receive_at_get_all: 1,
    set_domain: 1,
    domain: 'example.org',
    inbox: '#mh/Mail/inbox',
  };
  const lines = Object.entries(account).map(([key, value]) => `${key}=${value}\n`);
  const items = FOLDERS.map((name) => `<folderitem type="${name}" name="${name}" path="${name}" />`);
  for (const name of FOLDERS) mkdirSync(box.path(`Mail/${name}`), { recursive: true });
  box.write('.claws-mail/accountrc', `[Account: 1]\n${lines.join('')}`);
  box.write('.claws-mail/clawsrc', '[Common]\nconfig_version=4\nconfirm_on_exit=0\nuse_networkmanager=0\n');
  box.write(
    '.claws-mail/folderlist.xml',
    `<?xml version="1.0" encoding="UTF-8"?>\n<folderlist config_version="4"><folder type="mh" name="Mail" path="Mail">${items.join('')}</folder></folderlist>\n`,
  );
}

test('each message that Claws Mail fetches gives one alert', async ({ box }) => {
  await Desktop.start(box);
  const dovecot = await Dovecot.start(box);
  const server = dovecot.maildir();
  configureClaws(box, dovecot.ports.pop3);
  const ExecuteOnNew = 'echo "$WMMAIL_SUBJECT" >> ~/alerts';
  box.configure({ ExecuteOnNew, Mailboxes: [{ Type: 'mh', Options: { Path: '~/Mail/inbox' } }] });
  const app = box.watch();
  await app.shows({ total: 0 });

  const noBus = 'disabled:';
  const env = {
    TMPDIR: box.home,
    NO_AT_BRIDGE: '1',
    DBUS_SESSION_BUS_ADDRESS: noBus,
    DBUS_SYSTEM_BUS_ADDRESS: noBus,
  };
  const subjects = [];
  /** The first call starts Claws Mail, and a later one tells the running program to fetch. */
  const fetch = async (subject) => {
    server.deliver({ subject });
    subjects.push(subject);
    const claws = box.spawn('claws-mail', ['--receive-all'], { env });
    await expect.poll(() => box.lines('alerts'), { timeout: 60_000 }).toEqual(subjects);
    await app.shows({ unread: subjects.length, total: subjects.length, problems: { length: 0 } });
    return claws;
  };
  for (const run of ['first', 'second']) {
    const claws = await fetch(`at the ${run} start`);
    await fetch(`after the ${run} start`);
    await box.output('claws-mail', ['--exit'], { env });
    await claws.exited;
  }
  await app.checkAgain();
  expect([app.status.unread, box.lines('alerts')]).toEqual([4, subjects]);
});
