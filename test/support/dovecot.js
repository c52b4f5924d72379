import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, mkdirSync, readdirSync, renameSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { makeCertificate } from './certificate.js';
import { Maildir } from './mail.js';
import { freePorts, listen } from './ports.js';
import { until } from './until.js';

export const PASSWORD = 'hunter2-Zebra';

const PATH = `${process.env.PATH}:/usr/sbin`;
/** Dovecot 2.4 has renamed many settings, and refuses the old names. */
export const IS_DOVECOT_2_4 = !execFileSync('dovecot', ['--version'], {
  env: { PATH },
  encoding: 'utf8',
}).startsWith('2.3');

const isRoot = process.getuid() === 0;
// Dovecot will not touch mail as root.
const idOf = (flag) => execFileSync('id', [flag, ...(isRoot ? ['nobody'] : [])], { encoding: 'utf8' }).trim();
const owner = { uid: Number(idOf('-u')), gid: Number(idOf('-g')), user: idOf('-un'), group: idOf('-gn') };

function giveToServer(path) {
  if (isRoot) chownSync(path, owner.uid, owner.gid);
}

/** For `extra`: the server shows this certificate. */
export const certificateSettings = ({ path, keyPath }) =>
  IS_DOVECOT_2_4
    ? `ssl_server_cert_file = ${path}\nssl_server_key_file = ${keyPath}`
    : `ssl_cert = <${path}\nssl_key = <${keyPath}`;

const settingsOf23 = (folder) => `
    disable_plaintext_auth = no
    mail_location = maildir:~/Maildir
    passdb {\ndriver = passwd-file\nargs = ${folder}/users\n}
    userdb {\ndriver = static\nargs = uid=${owner.uid} gid=${owner.gid} home=${folder}/homes/%u\n}`;

const settingsOf24 = (folder, tokenPort) => `
    dovecot_config_version = 2.4.0
    dovecot_storage_version = 2.4.0
    auth_allow_cleartext = yes
    mail_driver = maildir
    mail_path = ~/Maildir
    oauth2 {\nintrospection_mode = post\nintrospection_url = http://127.0.0.1:${tokenPort}/\n}
    passdb passwd-file {\npasswd_file_path = ${folder}/users\n}
    userdb static {\nfields {\nuid = ${owner.uid}\ngid = ${owner.gid}\nhome = ${folder}/homes/%{user}\n}\n}`;

/** 2.3 checks a token as it does a password, but 2.4 only asks a web server whose it is. Gives that server's port. */
async function startTokenCheck(box, users) {
  const server = createServer(async (request, response) => {
    const token = new URLSearchParams(await text(request)).get('token');
    const email = Object.keys(users).find((user) => users[user] === token);
    response.writeHead(email ? 200 : 401, { 'Content-Type': 'application/json' });
    response.end(JSON.stringify({ email }));
  });
  return (await listen(box, () => {}, server)).port;
}

function configuration(folder, certificate, ports, tokenPort) {
  const listeners = (protocol) =>
    [protocol, `${protocol}s`].map((name) => `inet_listener ${name} {\nport = ${ports[name]}\n}`).join('\n');
  const unprivileged = `default_login_user = ${owner.user}\ndefault_internal_user = ${owner.user}\ndefault_internal_group = ${owner.group}`;
  return `
    ${IS_DOVECOT_2_4 ? settingsOf24(folder, tokenPort) : settingsOf23(folder)}
    ${isRoot ? '' : unprivileged}
    protocols = imap pop3
    listen = 127.0.0.1
    base_dir = ${folder}/run
    state_dir = ${folder}/state
    log_path = ${folder}/log
    auth_verbose = yes
    auth_failure_delay = 0
    auth_mechanisms = plain login apop xoauth2 oauthbearer
    ${certificateSettings(certificate)}
    first_valid_uid = 1
    mail_fsync = never
    mail_max_userip_connections = 100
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
    const tokenPort = IS_DOVECOT_2_4 && (await startTokenCheck(box, users));
    const entries = Object.entries(users).map(([user, password]) => `${user}:{PLAIN}${password}::\n`);
    box.write('dovecot/users', entries.join(''), 0o644);
    box.write('dovecot/conf', `${configuration(folder, certificate, ports, tokenPort)}\n${extra}\n`, 0o644);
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

  /** In the words of 2.3, where 2.4 has others. */
  get log() {
    return this.box.read('dovecot/log').replaceAll('Logged in: ', 'Login: ');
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
