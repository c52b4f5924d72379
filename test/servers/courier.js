import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { basename, join } from 'node:path';
import { PASSWORD } from '../support/dovecot.js';
import { Maildir } from '../support/mail.js';
import { RealServer } from './real-server.js';
import { unpack } from './unpack.js';

/** The start of its path; the compiler has put the rest elsewhere. */
const SYSTEM_SOCKET = '/run/courier/aut';
const OWN_SOCKET = 'authdaemon';
const NOBODY = 65534;

/** The path of authdaemond's socket is compiled in. Our copy looks in its working directory instead. */
function useOwnSocket(root) {
  const libraries = readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && entry.name.startsWith('libcourierauth.so'))
    .map((entry) => join(entry.parentPath, entry.name));
  for (const path of libraries) {
    const bytes = readFileSync(path, 'latin1');
    if (!bytes.includes(SYSTEM_SOCKET)) throw new Error(`${path} does not name ${SYSTEM_SOCKET}`);
    writeFileSync(
      path,
      bytes.replaceAll(SYSTEM_SOCKET, OWN_SOCKET.padEnd(SYSTEM_SOCKET.length, '\0')),
      'latin1',
    );
  }
}

/** Without TLS, which needs a system user named courier. */
export class Courier extends RealServer {
  async configure({ connections = 20 }) {
    const { root, env } = unpack('courier', useOwnSocket);
    const GAM_CLIENT_ID = basename(this.box.home);
    const defaults = ['imapd', 'pop3d'].map((name) => readFileSync(join(root, 'etc/courier', name), 'utf8'));
    const settings = defaults.join('\n').matchAll(/^(IMAP_[A-Z_]+)="?([^"\n]*)/gm);
    const fromDefaults = Object.fromEntries([...settings].map(([, name, value]) => [name, value]));
    Object.assign(this, { root, connections, env: { ...fromDefaults, ...env, GAM_CLIENT_ID } });
    // Without this file monitor, Courier waits over a second each time it opens a folder.
    const monitor = join(root, 'usr/libexec/gam_server');
    this.box.spawn(monitor, ['--notimeout', GAM_CLIENT_ID], { env: this.env, uid: NOBODY, gid: NOBODY });
    new Maildir(join(this.folder, 'home/Maildir'));
    await this.giveToNobody('home');
    await this.#answerLogins();
  }

  commands() {
    const path = (name) => join(this.root, 'usr', name);
    const limit = `-maxperip=${this.connections}`;
    const listen = [path('sbin/couriertcpd'), '-address=127.0.0.1', '-nodnslookup', '-noidentlookup', limit];
    const helper = (name) => path(`lib/courier/courier/${name}`);
    return [
      [...listen, this.ports.imap, helper('imaplogin'), path('bin/imapd'), 'Maildir'],
      [...listen, this.ports.pop3, helper('courierpop3login'), helper('courierpop3d'), 'Maildir'],
    ];
  }

  /** Stands in for authdaemond. */
  async #answerLogins() {
    const account = `UID=${NOBODY}\nGID=${NOBODY}\nHOME=${this.folder}/home\nADDRESS=${this.user}\n.\n`;
    const server = createServer((socket) => {
      let request = '';
      socket.on('error', () => {});
      socket.on('data', (chunk) => {
        const [, length, body] = /AUTH (\d+)\n([^]*)/.exec((request += chunk)) ?? [];
        if (!(body?.length >= Number(length))) return;
        socket.end(body.includes(`\n${this.user}\n${PASSWORD}\n`) ? account : 'FAIL\n');
      });
    });
    await once(server.listen(join(this.folder, OWN_SOCKET)), 'listening');
    this.box.onDispose(() => server.close());
  }
}
