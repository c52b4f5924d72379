import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Maildir } from '../support/mail.js';
import { PROGRAM, ROOT } from '../support/sandbox.js';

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

export const alerts = (box) => expect.poll(() => box.lines('alerts'));

/** Copies the built program into the sandbox, and gives the path to run. */
export function installCopy(box, name, version = '1.1.0') {
  const filter = (path) => !path.endsWith('/dist/types');
  for (const part of ['anims', 'bin', 'defaults', 'dist'])
    cpSync(join(ROOT, part), box.path(`${name}/${part}`), { recursive: true, filter });
  box.write(`${name}/package.json`, JSON.stringify({ version }));
  return box.path(`${name}/bin/WMMail.cjs`);
}

/** Starts a `--watch` with more variables, or from another installation, and waits for its first line. */
export async function startCopy(box, { env, program = PROGRAM, args = [] } = {}) {
  const app = box.spawn(process.execPath, [program, '--json', '--verbose', ...args], { env });
  await app.shows({});
  return app;
}
