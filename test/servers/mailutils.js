import { join } from 'node:path';
import { PASSWORD } from '../support/dovecot.js';
import { RealServer } from './real-server.js';
import { unpack } from './unpack.js';

export class Mailutils extends RealServer {
  user = 'ann@localhost';

  /** `extra` holds more settings for pop3d. */
  async configure({ extra = '' }) {
    const { box, folder, certificate } = this;
    Object.assign(this, unpack('mailutils'));
    const digest = (await box.output('openssl', ['passwd', '-6', PASSWORD])).trim();
    box.write('server/domains/localhost', `ann:${digest}:65534:65534::${folder}/home:/bin/sh\n`);
    box.write('server/home/INBOX', '');
    await this.giveToNobody('home');
    for (const [type, port] of Object.entries(this.ports)) {
      const settings = [
        'mode daemon',
        'foreground yes',
        'logging { syslog no; }',
        'auth { authorization virtdomain; authentication generic; }',
        `virtdomain { passwd-dir "${folder}/domains"; }`,
        `tls { ssl-certificate-file "${certificate.path}"; ssl-key-file "${certificate.keyPath}"; }`,
        `server 127.0.0.1:${port} { tls-mode ondemand; }`,
      ];
      box.write(`server/${type}.conf`, `${settings.join(';\n')};\n${type === 'pop3' ? extra : ''}\n`);
    }
  }

  commands() {
    return [
      [join(this.root, 'usr/sbin/imap4d'), '--config-file=imap.conf'],
      [join(this.root, 'usr/sbin/pop3d'), '--config-file=pop3.conf'],
    ];
  }
}
