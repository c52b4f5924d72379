import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { describe, expect, vi } from 'vitest';
import { faultKindOf } from '../../../src/common/fault.js';
import { Dovecot, PASSWORD } from '../../support/dovecot.js';
import { freePorts, listen } from '../../support/ports.js';
import { scriptedImap, scriptedPop3 } from '../../support/scripted.js';
import { open, test } from '../../support/test.js';
import { until } from '../../support/until.js';

const RELAY = `
  const net = require('node:net');
  const server = net.createServer((client) => {
    const upstream = net.connect(process.argv[1], '127.0.0.1').on('error', () => {});
    client.on('error', () => {}).pipe(upstream).pipe(client);
  });
  server.listen({ port: 0, host: '127.0.0.1', backlog: 1 }, () => console.log(server.address().port));`;

/** A way to `port` that takes a second to connect: a stopped relay's full queue makes the kernel drop the first SYN. */
async function slowRelay(box, port) {
  const relay = box.spawn(process.execPath, ['-e', RELAY, port]);
  const relayPort = Number(await until(() => relay.stdout));
  relay.signal('SIGSTOP');
  await until(() => /^State:\s+T/m.test(readFileSync(`/proc/${relay.pid}/status`, 'utf8')));
  box.onDispose(() => relay.signal('SIGCONT'));
  for (let filled = 0; filled < 2; filled++) {
    const filler = connect(relayPort, '127.0.0.1').on('error', () => {});
    box.onDispose(() => filler.destroy());
    await once(filler, 'connect');
  }
  const waiting = new RegExp(`:${relayPort.toString(16).toUpperCase().padStart(4, '0')} 02 `);
  const release = async () => {
    await until(() => waiting.test(readFileSync('/proc/net/tcp', 'utf8')));
    relay.signal('SIGCONT');
  };
  return { port: relayPort, release };
}

describe.for(['imap', 'pop3'])('%s', (type) => {
  const serve = type === 'imap' ? scriptedImap : scriptedPop3;

  test('waits for a slow address, though the name has a further one', async ({ box }) => {
    const server = await serve(box);
    const { port, release } = await slowRelay(box, server.port);
    // The second refuses at once, as IPv6 does on a line without it.
    const addresses = [
      { address: '127.0.0.1', family: 4 },
      { address: '127.0.0.2', family: 4 },
    ];
    const stub = `require('node:dns').lookup = (host, options, done) => done(null, ${JSON.stringify(addresses)});`;
    vi.stubEnv('NODE_OPTIONS', `--require ${box.write('lookup.cjs', stub)}`);
    const { counts } = await open(box, server.settings({ Hostname: 'localhost', Port: port }));
    expect((await Promise.all([counts(), release()]))[0]).toEqual([0, 0]);
  });

  test('is offline where nothing answers, but not where the user has something to mend', async ({ box }) => {
    const server = await serve(box);
    const [closed] = await freePorts(box, 1);
    const silent = await listen(box, () => {});
    const checks = [];
    for (const options of [
      { Port: closed },
      { Port: (await slowRelay(box, server.port)).port },
      { Port: silent.port, Security: 'TLS', Username: 'bo' },
      { Port: silent.port },
      { Port: closed, Password: undefined },
    ]) {
      const { read, tracker } = await open(box, server.settings({ Timeout: 1, ...options }));
      checks.push(read().catch(() => tracker.status.fault));
    }
    expect(await Promise.all(checks)).toEqual(['offline', 'offline', 'offline', 'timeout', 'secret']);
  });

  test('points to Security = TLS where a port stays silent', async ({ box }) => {
    const { port } = await listen(box, () => {});
    const { read } = await open(box, (await serve(box)).settings({ Port: port, Timeout: 1 }));
    await expect(read()).rejects.toThrow(
      `no reply within 1 s; if port ${port} is for TLS, set Security = TLS`,
    );
  });
});

test('a pattern is offline as its folders are, and so is a connection that falls silent', async ({ box }) => {
  const server = await scriptedImap(box);
  const { read, tracker } = await open(box, server.settings({ Timeout: 1 }));
  await read();
  server.quirk = () => [];
  await expect(read()).rejects.toThrow(/: no reply within 1 s$/);
  expect(tracker.status.fault).toBe('offline');

  const [Port] = await freePorts(box, 1);
  const { source } = (await open(box, server.settings({ Port, Folder: '*' }))).tracker.settings;
  expect(await source.listMatches('start').catch(faultKindOf)).toBe('offline');
});

test.for([
  ['imap', { Hostname: 'imaps://host.test' }, 'imaps://ann%40x.test@host.test/INBOX'],
  [
    'imap',
    { Hostname: '[::1]:1143', Folder: 'a b/&APw-?%' },
    'imap://ann%40x.test@[::1]:1143/a%20b/%C3%BC%3F%25',
  ],
  ['pop3', { Hostname: 'host.test', Port: 995 }, 'pops://ann%40x.test@host.test/'],
  ['pop3', { Hostname: 'host.test' }, 'pop://ann%40x.test@host.test/'],
])('%s with %j is the folder %s', async ([Type, options, url], { box }) => {
  const Options = { Username: 'ann@x.test', Password: PASSWORD, ...options };
  expect((await open(box, { Type, Options })).tracker.settings.source.folder).toBe(url);
});

test('--trace shows the dialogue, inside TLS too, but no secret and no mail', async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  dovecot.maildir().deliver({ from: 'Zelda <zelda@example.org>', subject: 'Private matter' });
  const token = { Password: undefined, TokenCommand: `echo ${PASSWORD}` };
  const quoting = await scriptedImap(box, {
    messages: [{ uid: 1 }],
    quirk: (line, _session, usual) =>
      usual().map((reply) =>
        reply.replace(/\{\d+\}[^]*/, '"Subject: Private matter")').replace(/OK done/, `OK ${line}`),
      ),
  });
  const Mailboxes = [
    dovecot.settings('imap', { Security: 'TLS' }),
    dovecot.settings('imap', token),
    dovecot.settings('pop3', { Security: 'None' }),
    dovecot.settings('pop3', { Security: 'TLS', ...token }),
    quoting.settings(),
    (await scriptedPop3(box)).settings(),
  ];
  box.configure({ Mailboxes });
  const { stdout, stderr } = await box.run('--once', '--trace', '--format', '{subject}');
  expect(stdout).toBe('Private matter\n');
  const lines = [
    /imap \d+ > \w+ AUTHENTICATE PLAIN\n/,
    /imap \d+ > \w+ AUTHENTICATE OAUTHBEARER \*\*\*/,
    /imap \d+ > \w+ LOGIN \*\*\*/,
    /imap \d+ < \* 1 FETCH .*BODY.* \(mail text\)/,
    /pop3 \d+ > APOP \*\*\*/,
    /pop3 \d+ > PASS \*\*\*/,
    /pop3 \d+ > TOP 1 0/,
  ];
  for (const line of lines) expect(stderr).toMatch(line);
  const decoded = stderr.match(/[\w+/]{8,}/g).map((word) => Buffer.from(word, 'base64').toString('latin1'));
  expect(stderr + decoded.join()).not.toMatch(new RegExp(`${PASSWORD}|Zelda|Private`, 'i'));
});
