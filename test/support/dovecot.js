import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, mkdirSync, readdirSync, renameSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { makeCertificate } from './certificate.js';
import { Maildir } from './mail.js';
import { freePorts } from './ports.js';
import { until } from './until.js';

export const PASSWORD = 'hunter2-Zebra';

const isRoot = process.getuid() === 0;
// Dovecot will not touch mail as root.
const idOf = (flag) => execFileSync('id', [flag, ...(isRoot ? ['nobody'] : [])], { encoding: 'utf8' }).trim();
const owner = { uid: Number(idOf('-u')), gid: Number(idOf('-g')), user: idOf('-un'), group: idOf('-gn') };

function giveToServer(path) {
  if (isRoot) chownSync(path, owner.uid, owner.gid);
}

function configuration(folder, certificate, ports) {
  const listeners = (protocol) =>
    [protocol, `${protocol}s`].map((name) => `inet_listener ${name} {\nport = ${ports[name]}\n}`).join('\n');
  const unprivileged = `default_login_user = ${owner.user}\ndefault_internal_user = ${owner.user}\ndefault_internal_group = ${owner.group}`;
  return `
    ${isRoot ? '' : unprivileged}
    protocols = imap pop3
    listen = 127.0.0.1
    base_dir = ${folder}/run
    state_dir = ${folder}/state
    log_path = ${folder}/log
    auth_verbose = yes
    auth_failure_delay = 0
    auth_mechanisms = plain login apop xoauth2 oauthbearer
    disable_plaintext_auth = no
    ssl_cert = <${certificate.path}
    ssl_key = <${certificate.keyPath}
    first_valid_uid = 1
    mail_location = maildir:~/Maildir
    mail_fsync = never
    mail_max_userip_connections = 100
    passdb {\ndriver = passwd-file\nargs = ${folder}/users\n}
    userdb {\ndriver = static\nargs = uid=${owner.uid} gid=${owner.gid} home=${folder}/homes/%u\n}
    service anvil {\nchroot =\nunix_listener anvil-auth-penalty {\nmode = 0\n}\n}
    service imap-login {\nchroot =\n${listeners('imap')}\n}
    service pop3-login {\nchroot =\n${listeners('pop3')}\n}
  `;
}

/** A folder on the server, changed behind its back as a delivery agent or another client would. */
class ServedMaildir extends Maildir {
  /** Dovecot moves files as it pleases. */
  find(name) {
    return until(() =>
      ['new', 'cur'].flatMap((folder) => this.list(folder)).find((path) => path.includes(`/${name}`)),
    );
  }

  list(folder) {
    return readdirSync(join(this.path, folder)).map((name) => join(this.path, folder, name));
  }

  async setFlags(name, flags) {
    await until(
      async () => (renameSync(await this.find(name), join(this.path, 'cur', `${name}:2,${flags}`)), true),
    );
  }

  markRead(name) {
    return this.setFlags(name, 'S');
  }

  async remove(name) {
    await until(async () => (renameSync(await this.find(name), join(this.path, 'tmp', name)), true));
  }
}

/** A private Dovecot on loopback. It takes a user's password as an OAuth2 token too. */
export class Dovecot {
  static async start(box, { users = { ann: PASSWORD }, names, extra = '' } = {}) {
    chmodSync(box.home, 0o755);
    const folder = box.path('dovecot');
    const [imap, imaps, pop3, pop3s] = await freePorts(box, 4);
    const ports = { imap, imaps, pop3, pop3s };
    const certificate = await makeCertificate(box, names);
    const entries = Object.entries(users).map(([user, password]) => `${user}:{PLAIN}${password}::\n`);
    box.write('dovecot/users', entries.join(''), 0o644);
    box.write('dovecot/conf', `${configuration(folder, certificate, ports)}\n${extra}\n`, 0o644);
    const dovecot = Object.assign(new Dovecot(), { box, folder, ports, certificate });
    for (const user of Object.keys(users)) dovecot.maildir('', user);
    await dovecot.run();
    return dovecot;
  }

  async run() {
    const server = (this.server = this.box.spawn('dovecot', ['-F', '-c', join(this.folder, 'conf')], {
      detached: true,
    }));
    this.box.onDispose(() => this.kill(server));
    const greets = () =>
      new Promise((resolve) => {
        const socket = connect(this.ports.pop3, '127.0.0.1').on('error', () => resolve(false));
        socket.once('data', () => resolve(socket.destroy()));
      });
    await until(greets, () => `Dovecot: ${server.stderr}${this.log}`);
  }

  /** Its sessions would outlive the master by half a minute, so end its whole process group. */
  async kill(server = this.server) {
    if (!server.isRunning) return;
    process.kill(-server.pid, 'SIGKILL');
    await server.exited;
  }

  get log() {
    return this.box.read('dovecot/log');
  }

  count(pattern) {
    return this.log.split('\n').filter((line) => pattern.test(line)).length;
  }

  /** `name` is in modified UTF-7, as on disk; '' is INBOX. */
  maildir(name = '', user = 'ann') {
    const home = join(this.folder, 'homes', user);
    const path = join(home, 'Maildir', name && `.${name}`);
    mkdirSync(path, { recursive: true });
    const maildir = new ServedMaildir(path);
    [home, path, ...['tmp', 'new', 'cur'].map((part) => join(path, part))].forEach(giveToServer);
    return maildir;
  }

  settings(type, options = {}, rest = {}) {
    const Port = this.ports[options.Security === 'TLS' ? `${type}s` : type];
    const login = {
      Hostname: '127.0.0.1',
      Port,
      Username: 'ann',
      Password: PASSWORD,
      CAFile: this.certificate.path,
    };
    return { Name: type, Type: type, UpdateInterval: 3600, Options: { ...login, ...options }, ...rest };
  }
}
