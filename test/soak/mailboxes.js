import { mkdirSync } from 'node:fs';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { LOCAL_FIXTURES } from '../support/mail.js';
import { startProxy } from '../support/proxy.js';

const DRIVER = `import { readFile } from 'node:fs/promises';
export default { open(options) {
  const path = options.path('Path');
  return { read: async () => ({ unread: Number(await readFile(path, 'utf8')) }) };
} };`;

/** A count in a file, for the command type and a custom driver. */
function counterFile(box, name) {
  let count = 0;
  const write = (change) => box.write(name, String((count += change)));
  return { path: write(0), deliver: () => write(1) && Symbol(), remove: () => write(-1) };
}

/**
 * Sixty mailboxes of every type but notmuch, as { name, settings, mail, hasFlags, onlyCounts }, and the proxies
 * before the servers.
 */
export async function makeMailboxes(box) {
  const users = Array.from({ length: 12 }, (_, index) => `user${index}`);
  const dovecot = await Dovecot.start(box, {
    users: Object.fromEntries(users.map((user) => [user, PASSWORD])),
  });
  const proxies = {
    imap: await startProxy(box, dovecot.ports.imap),
    pop3: await startProxy(box, dovecot.ports.pop3),
  };
  const mailboxes = [];
  const add = (mail, settings, traits) => {
    const Name = `box${mailboxes.length}`;
    mailboxes.push({ name: Name, mail, ...traits, settings: { ...settings, Name, UpdateInterval: 15 } });
  };

  for (const name of ['unwatchable', 'disk']) mkdirSync(box.path(name));
  for (const [type, Fixture] of Object.entries(LOCAL_FIXTURES)) {
    for (let index = 0; index < 10; index++) {
      const mail = new Fixture(box.path(`${['unwatchable/', 'disk/'][index] ?? ''}${type}${index}`));
      add(mail, mail.settings(), { hasFlags: true });
    }
  }
  // The first carries the entry that finds all ten.
  const pattern = { Type: 'maildir', UpdateInterval: 1, Options: { Path: box.path('disk/found/*/INBOX') } };
  for (let index = 0; index < 10; index++) {
    const mail = new LOCAL_FIXTURES.maildir(box.path(`disk/found/${index}/INBOX`));
    mailboxes.push({
      name: `${index}/INBOX`,
      mail,
      hasFlags: true,
      settings: index === 0 ? pattern : undefined,
    });
  }
  const remote = (type, Username, options) =>
    dovecot.settings(type, { Username, Port: proxies[type].port, ...options });
  for (const user of users.slice(0, 8))
    add(dovecot.maildir('', user), remote('imap', user), { hasFlags: true });
  for (const Folder of 'abcd')
    add(dovecot.maildir(Folder, users[0]), remote('imap', users[0], { Folder }), { hasFlags: true });
  for (const user of users.slice(8))
    add(dovecot.maildir('', user), remote('pop3', user), { hasFlags: false });

  const driver = box.write('driver.mjs', DRIVER);
  for (let index = 0; index < 4; index++) {
    const mail = counterFile(box, `count${index}`);
    add(
      mail,
      index % 2
        ? { Type: driver, Options: { Path: mail.path } }
        : { Type: 'command', Options: { Command: `cat ${mail.path}` } },
      { hasFlags: false, onlyCounts: true },
    );
  }
  return { mailboxes, proxies: Object.values(proxies) };
}
