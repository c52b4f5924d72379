import { readFileSync } from 'node:fs';
import { createServer } from 'node:tls';
import { describe, expect } from 'vitest';
import { chooseEncryption } from '../../../src/drivers/remote/server.js';
import { makeCertificate } from '../../support/certificate.js';
import { Dovecot, PASSWORD } from '../../support/dovecot.js';
import { listen } from '../../support/ports.js';
import { startProxy } from '../../support/proxy.js';
import { scriptedImap, scriptedPop3 } from '../../support/scripted.js';
import { open, test } from '../../support/test.js';

const TOKEN = { Password: undefined, TokenCommand: `echo ${PASSWORD}` };

test.for([
  ['Auto', 'mail.example.org', 143, 'starttls'],
  ['Auto', '127.0.0.1.example.org', 143, 'starttls'],
  ['Auto', 'mail.example.org', 993, 'tls'],
  ['Auto', 'mail.example.org', 995, 'tls'],
  ['Auto', 'localhost', 143, 'starttls if offered'],
  ['Auto', '::1', 110, 'starttls if offered'],
  ['StartTLS', '127.0.0.1', 143, 'starttls'],
  ['None', 'mail.example.org', 993, 'none'],
])('Security = %s with %s:%i means %s', ([security, host, port, expected]) => {
  expect(chooseEncryption(security, host, port)).toBe(expected);
});

test('a loopback host behind a proxy on another machine needs STARTTLS', () => {
  expect(chooseEncryption('Auto', 'localhost', 143, { host: 'proxy.example.org' })).toBe('starttls');
});

describe.for(['imap', 'pop3'])('%s', (type) => {
  test('logs in over plain, STARTTLS and TLS, with a password and with a token', async ({ box }) => {
    const dovecot = await Dovecot.start(box);
    dovecot.maildir().deliver();
    const logins = () => dovecot.log.match(/Login: .*/g) ?? [];
    for (const Security of ['None', 'Auto', 'StartTLS', 'TLS']) {
      for (const secret of [{}, TOKEN]) {
        const before = logins().length;
        box.configure({ Mailboxes: [dovecot.settings(type, { Security, ...secret })] });
        expect(await box.once()).toMatchObject({ unread: 1, total: 1, error: null });
        await expect.poll(() => logins().length).toBe(before + 1);
        const inClear = type === 'pop3' && Security === 'None' ? 'APOP' : 'PLAIN';
        expect(logins().at(-1)).toContain(`method=${secret === TOKEN ? 'OAUTHBEARER' : inClear}`);
        expect(logins().at(-1).includes(', TLS')).toBe(Security !== 'None');
      }
    }
  });

  test('uses XOAUTH2 where that is all there is', async ({ box }) => {
    const dovecot = await Dovecot.start(box, { extra: 'auth_mechanisms = xoauth2' });
    box.configure({ Mailboxes: [dovecot.settings(type, TOKEN)] });
    expect(await box.once()).toMatchObject({ total: 0, error: null });
    await expect.poll(() => dovecot.log).toContain('method=XOAUTH2');
  });

  test.for(['StartTLS', 'TLS'])(
    'over %s, sends no secret past a bad certificate',
    async (Security, { box }) => {
      const dovecot = await Dovecot.start(box, { names: 'DNS:other.example.org' });
      const { fingerprint } = dovecot.certificate;
      const errorWith = async (options) => {
        box.configure({ Mailboxes: [dovecot.settings(type, { Security, ...options })] });
        return (await box.once()).error;
      };
      expect(await errorWith({ CAFile: undefined })).toMatch(
        new RegExp(`is not trusted.*Fingerprint = "${fingerprint}"`),
      );
      expect(await errorWith({})).toContain('is for another name than 127.0.0.1');
      expect(await errorWith({ Fingerprint: 'ab'.repeat(32) })).toContain(
        `does not match Fingerprint: it is ${fingerprint}`,
      );
      expect(await errorWith({ CAFile: undefined, Fingerprint: fingerprint.toLowerCase() })).toBe(null);
      await expect.poll(() => dovecot.count(/Login: /)).toBe(1);
      expect(dovecot.count(/user=<ann>.*method=/)).toBe(1);
    },
  );

  test('names the host by SNI, but not an address', async ({ box }) => {
    const certificate = await makeCertificate(box);
    const names = [];
    const server = createServer(certificate, (socket) => names.push(socket.servername) && socket.end());
    const { port } = await listen(box, () => {}, server);
    for (const Hostname of ['localhost', '127.0.0.1']) {
      const Options = {
        Hostname,
        Port: port,
        Username: 'a',
        Password: 'b',
        Security: 'TLS',
        CAFile: certificate.path,
      };
      await expect((await open(box, { Type: type, Options })).read()).rejects.toThrow(
        'closed the connection',
      );
    }
    expect(names).toEqual(['localhost', false]);
  });

  test('explains TLS aimed at a plain port', async ({ box }) => {
    const dovecot = await Dovecot.start(box);
    box.configure({ Mailboxes: [dovecot.settings(type, { Security: 'TLS', Port: dovecot.ports[type] })] });
    expect((await box.once()).error).toMatch(/TLS failed \(.*\); check Security and Port$/);
  });

  test('sends no secret when STARTTLS is stripped, and recovers when it is back', async ({ box }) => {
    const dovecot = await Dovecot.start(box);
    const proxy = await startProxy(box, dovecot.ports[type]);
    proxy.fault = (chunk, client) =>
      client.write(
        chunk
          .toString()
          .replace(/ STARTTLS|STLS\r\n/g, '')
          .replace(/^\+OK Begin TLS.*/, '-ERR no'),
      );
    box.configure({ Mailboxes: [dovecot.settings(type, { Security: 'StartTLS', Port: proxy.port })] });
    const app = box.watch();
    await app.shows({
      mailboxes: [{ error: /does not offer STARTTLS, so no password was sent.*Security = None/ }],
    });
    expect(proxy.fromClient).not.toMatch(/LOGIN|AUTH|USER|PASS|APOP/);
    proxy.fault = undefined;
    await app.shows({ mailboxes: [{ error: null }] });
  });

  test('takes the password, untrimmed, from the file, a command or ~/.netrc', async ({ box }) => {
    const password = 'pä$(s) "w  ';
    const dovecot = await Dovecot.start(box, { users: { ann: password } });
    box.write('.netrc', `machine 127.0.0.1 login ann password ${JSON.stringify(password)}\n`);
    box.write('secret', `${password}\nsecond line\n`);
    for (const source of [{ Password: password }, { PasswordCommand: 'cat ~/secret' }, {}]) {
      box.configure({ Mailboxes: [dovecot.settings(type, { Password: undefined, ...source })] });
      expect((await box.once()).error).toBe(null);
    }
  });

  test('changes nothing on the server', async ({ box }) => {
    const dovecot = await Dovecot.start(box);
    const inbox = dovecot.maildir();
    for (const flags of ['', 'S', 'T', 'F']) await inbox.setFlags(inbox.deliver(), flags);
    const contents = () => inbox.list('cur').map((path) => [path, readFileSync(path, 'utf8')]);
    const before = contents();
    for (const options of type === 'imap' ? [{}, { UseSelect: 'Yes' }] : [{}]) {
      box.configure({ Mailboxes: [dovecot.settings(type, options)] });
      const { stdout } = await box.run('--once', '--format', '{unread}/{total} {subject}');
      expect(stdout).toBe(type === 'imap' ? '2/3 Hello\n' : '4/4 Hello\n');
      expect(contents()).toEqual(before);
    }
    await expect.poll(() => dovecot.count(/Logged out/)).toBe(type === 'imap' ? 2 : 1);
  });

  test('shows no secret anywhere, even if a server or a command repeats it', async ({ box }) => {
    const echo = (line, session) => {
      if (/AUTH\w* (PLAIN|XOAUTH2)$/.test(line)) return (session.tag = line.split(' ')[0]) && '+ ';
      if (!session.tag && !/LOGIN|^PASS/.test(line)) return undefined;
      const said = `bad: ${line} ${Buffer.from(line, 'base64')
        .toString('latin1')
        .replace(/[^ -~]/g, '')}`;
      return type === 'imap' ? `${session.tag ?? line.split(' ')[0]} NO ${said}` : `-ERR ${said}`;
    };
    const offers = type === 'imap' ? ['', 'AUTH=PLAIN AUTH=XOAUTH2'] : [['USER'], ['SASL PLAIN XOAUTH2']];
    const serve = type === 'imap' ? scriptedImap : scriptedPop3;
    const [plain, sasl] = await Promise.all(
      offers.map((capabilities) => serve(box, { capabilities, quirk: echo })),
    );
    const dovecot = await Dovecot.start(box);
    dovecot.maildir().deliver();
    const noisy = { Password: undefined, PasswordCommand: `echo ${PASSWORD}; echo ${PASSWORD} >&2; exit 1` };
    const Mailboxes = [
      plain.settings(),
      sasl.settings(),
      sasl.settings(TOKEN),
      plain.settings(noisy),
      dovecot.settings(type),
    ];
    box.configure({ ExecuteOnNew: 'env > ~/env.tmp; mv ~/env.tmp ~/env', Mailboxes });
    const app = box.watch('--log-file', 'log');
    const refused = { error: /login refused \(bad: .*\*\*\*/ };
    await app.shows({ mailboxes: [refused, refused, refused, { error: /status 1/ }, { error: null }] });
    await expect.poll(() => box.read('env')).toContain('WMMAIL_');
    await app.stop();

    const state = await box.output('sh', ['-c', 'find ~/.local/state/wmmail -type f -exec cat {} +']);
    expect(state).toContain('"version"');
    const checked = await box.run('--check-config', '--verbose');
    const everything = [
      app.stdout,
      app.stderr,
      box.read('log'),
      box.read('env'),
      state,
      checked.stdout,
      checked.stderr,
    ].join();
    const encoded = sasl.received.filter((line) => /^[\w+/=]{20,}$/.test(line));
    expect(encoded.length).toBeGreaterThan(1);
    for (const secret of [PASSWORD, ...encoded]) expect(everything).not.toContain(secret);
  });
});
