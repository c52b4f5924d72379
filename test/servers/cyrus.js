import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { PASSWORD } from '../support/dovecot.js';
import { RealServer } from './real-server.js';
import { unpack } from './unpack.js';

export class Cyrus extends RealServer {
  /** `extra` holds more lines for imapd.conf. */
  async configure({ extra = '' }) {
    const { box, folder, certificate, ports } = this;
    const { root, env } = unpack('cyrus');
    this.env = { ...env, CYRUS_USER: 'nobody' };
    this.program = (name) => [join(root, 'usr/lib/cyrus/bin', name), '-C', join(folder, 'imapd.conf')];
    const command = (name, ...args) => `cmd="${[...this.program(name), ...args].join(' ')}"`;

    const options = {
      configdirectory: `${folder}/state`,
      'partition-default': `${folder}/mail`,
      defaultpartition: 'default',
      sievedir: `${folder}/state/sieve`,
      idlesocket: `${folder}/state/socket/idle`,
      servername: 'localhost',
      cyrus_user: 'nobody',
      cyrus_group: 'nogroup',
      autocreate_quota: 0,
      allowplaintext: 'yes',
      sasl_pwcheck_method: 'auxprop',
      sasl_auxprop_plugin: 'sasldb',
      sasl_sasldb_path: `${folder}/users`,
      sasl_mech_list: 'PLAIN LOGIN',
      tls_server_cert: certificate.path,
      tls_server_key: certificate.keyPath,
    };
    const lines = Object.entries(options).map(([name, value]) => `${name}: ${value}\n`);
    box.write('server/imapd.conf', `${lines.join('')}${extra}\n`, 0o644);
    const services = `START {
      recover ${command('ctl_cyrusdb', '-r')}\n}\nSERVICES {
      imap ${command('imapd')} listen="127.0.0.1:${ports.imap}"
      pop3 ${command('pop3d')} listen="127.0.0.1:${ports.pop3}"\n}\nDAEMON {
      idled ${command('idled', '-d')}\n}\n`;
    box.write('server/cyrus.conf', services, 0o644);

    for (const name of ['mail', 'state/db', 'state/socket', 'state/proc', 'state/sieve'])
      mkdirSync(join(folder, name), { recursive: true });
    const addUser = ['-p', '-c', '-f', join(folder, 'users'), '-u', 'localhost', this.user];
    await box.output(join(root, 'usr/sbin/saslpasswd2'), addUser, { env, input: PASSWORD });
    await this.giveToNobody('mail', 'state', 'users', certificate.keyPath);
  }

  commands() {
    const { folder } = this;
    return [[...this.program('master'), '-M', join(folder, 'cyrus.conf'), '-p', join(folder, 'state/pid')]];
  }
}
