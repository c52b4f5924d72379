import { readdirSync } from 'node:fs';
import { Maildir } from '../support/mail.js';

export const SOCKETS = '.local/state/wmmail/sockets';
export const ExecuteOnNew = 'echo "$WMMAIL_SUBJECT" >> ~/alerts';

export const isWatcher = (app) =>
  app.stderr.lastIndexOf('this copy is the watcher') > app.stderr.lastIndexOf('has taken over');

export const socketOf = (box) => box.path(`${SOCKETS}/${readdirSync(box.path(SOCKETS))[0]}`);

/** Starts a copy for each list of arguments, one after the other, so that the first is the watcher. */
export async function startCopies(box, argumentLists, settings) {
  const mail = new Maildir(box.path('m'));
  box.configure({ ExecuteOnNew, Mailboxes: [mail.settings()], ...settings });
  const apps = [];
  for (const args of argumentLists) {
    apps.push(box.watch(...args));
    await apps.at(-1).shows({ total: 0 });
  }
  return { mail, apps };
}

export const allShow = (apps, expected) => Promise.all(apps.map((app) => app.shows(expected)));
