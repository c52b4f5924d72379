import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, vi } from 'vitest';
import { Dovecot } from '../../support/dovecot.js';
import { freePorts, listen } from '../../support/ports.js';
import { startProxy } from '../../support/proxy.js';
import { PROGRAM } from '../../support/sandbox.js';
import { scriptedImap, scriptedPop3 } from '../../support/scripted.js';
import { open, test } from '../../support/test.js';
import { until } from '../../support/until.js';

const LOGIN = ['-u', 'bob', '-P', 'Gecko:7@x'];

async function startMicrosocks(box, ...args) {
  const [port] = await freePorts(box, 1);
  box.spawn('microsocks', ['-i', '127.0.0.1', '-p', String(port), ...args]);
  await until(async () => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    return socket.destroy();
  });
  return port;
}

describe.for(['imap', 'pop3'])('%s', (type) => {
  const serve = type === 'imap' ? scriptedImap : scriptedPop3;

  test('logs in to Dovecot through a SOCKS5 server, which looks up the name', async ({ box }) => {
    const dovecot = await Dovecot.start(box);
    dovecot.maildir().deliver();
    const recorder = await startProxy(box, await startMicrosocks(box, ...LOGIN));
    const stub = `require('node:dns').lookup = () => require('node:fs').writeFileSync('${box.path('looked-up')}', 'yes');`;
    vi.stubEnv('NODE_OPTIONS', `--require ${box.write('lookup.cjs', stub)}`);
    const Proxy = `socks5://bob:Gecko%3A7@x@127.0.0.1:${recorder.port}`;
    for (const Security of ['None', 'StartTLS', 'TLS']) {
      const { counts } = await open(box, dovecot.settings(type, { Hostname: 'localhost', Security, Proxy }));
      expect(await counts()).toEqual([1, 1]);
    }
    expect(recorder.fromClient.split('\x05\x01\x00\x03\x09localhost')).toHaveLength(4);
    expect(box.read('looked-up')).toBe('');
  });

  test("reads a greeting that comes in one packet with the proxy's answer", async ({ box }) => {
    const server = await serve(box);
    const recorder = await startProxy(box, await startMicrosocks(box));
    let held = Buffer.alloc(0);
    recorder.fault = (chunk, client) => {
      held = Buffer.concat([held, chunk]);
      if (held.length === 10 && held[0] === 5) return;
      client.write(held);
      held = Buffer.alloc(0);
    };
    const { counts } = await open(box, server.settings({ Proxy: `socks5h://127.0.0.1:${recorder.port}` }));
    expect(await counts()).toEqual([0, 0]);
  });

  test('names what is wrong with the proxy, and never goes around it', async ({ box }) => {
    const server = await serve(box, { greet: vi.fn() });
    const guarded = await startMicrosocks(box, ...LOGIN);
    const silent = await listen(box, () => {});
    const rude = await listen(box, (socket) => socket.resume().end());
    const web = await listen(box, (socket) => socket.write('HTTP/1.1 400 Bad Request\r\n\r\n'));
    const [closed] = await freePorts(box, 1);
    for (const [kind, login, port, cause, options] of [
      ['offline', '', closed, 'connection refused'],
      ['proxy', '', guarded, 'it wants a login, as in socks5://user:password@host:port'],
      ['proxy', 'bob:wrong@', guarded, 'it refused the user name and password'],
      ['offline', 'bob:Gecko:7@x@', guarded, 'the server refused its connection', { Port: closed }],
      [
        'proxy',
        'bob:Gecko:7@x@',
        guarded,
        'it cannot be given such a Hostname',
        { Hostname: 'x'.repeat(256) },
      ],
      ['offline', '', silent.port, 'it did not answer in time', { Timeout: 1 }],
      ['offline', '', rude.port, 'it closed the connection'],
      ['proxy', '', web.port, 'it does not speak SOCKS5'],
    ]) {
      const Proxy = `socks5://${login}127.0.0.1:${port}`;
      const { read, tracker } = await open(box, server.settings({ Proxy, ...options }));
      await expect(read()).rejects.toThrow(new RegExp(`\\d: proxy 127.0.0.1:${port}: ${cause}$`));
      expect(tracker.status.fault).toBe(kind);
    }
    expect(server.greet).not.toHaveBeenCalled();
  });
});

test('gives the proxy a name beyond ASCII in the form that DNS takes', async ({ box }) => {
  const requests = [];
  const proxy = await listen(box, (socket) =>
    socket.once('data', () => {
      socket.write(Buffer.of(5, 0));
      socket.once('data', (request) => {
        requests.push(request.toString('latin1'));
        socket.end();
      });
    }),
  );
  const server = await scriptedImap(box);
  const options = { Hostname: 'büro.invalid', Port: 143, Proxy: `socks5://127.0.0.1:${proxy.port}` };
  await expect((await open(box, server.settings(options))).read()).rejects.toThrow('closed the connection');
  expect(requests).toEqual(['\x05\x01\x00\x03\x13xn--bro-hoa.invalid\x00\x8f']);
});

test("the proxy's login is shown nowhere, and its library is loaded only for a Proxy", async ({ box }) => {
  const server = await scriptedImap(box, { messages: [{ uid: 1 }] });
  const port = await startMicrosocks(box, ...LOGIN);
  const probe = `${import.meta.dirname}/../../support/load-probe.cjs`;
  const outputWith = async (...proxies) => {
    box.configure({ Mailboxes: proxies.map((Proxy) => server.settings({ Proxy })) });
    const args = ['-r', probe, PROGRAM, '--watch', '--json', '--verbose', '--trace'];
    const app = box.spawn(process.execPath, args);
    await app.shows({
      mailboxes: proxies.map((_proxy, index) => (index ? { error: /proxy/ } : { total: 1, error: null })),
    });
    await Promise.all([app.stop(), app.closed]);
    return app.stdout + app.stderr;
  };
  expect(await outputWith(undefined)).not.toContain('socks.cjs');
  const output = await outputWith(
    ...['Gecko:7@x', 'Gecko:8'].map((password) => `socks5://bob:${password}@127.0.0.1:${port}`),
  );
  expect(output).toContain('socks.cjs');
  const state = await box.output('sh', ['-c', 'find ~/.local/state/wmmail -type f -exec cat {} +']);
  expect(output + state + (await box.run('--check-config', '--verbose')).stdout).not.toMatch(/Gecko|bob/);
});
