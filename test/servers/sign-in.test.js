import { readdirSync, statSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { signIn as signInHere } from '../../src/drivers/remote/oauth/sign-in.js';
import { forgetSignIn, listSignIns } from '../../src/drivers/remote/oauth/token-store.js';
import { startKeyring } from '../setup/journey.js';
import { freePorts } from '../support/ports.js';
import { startProxy } from '../support/proxy.js';
import { PROGRAM } from '../support/sandbox.js';
import { startSessionBus } from '../support/session-bus.js';
import { open, test } from '../support/test.js';
import { until } from '../support/until.js';
import { SCOPE, startIssuer, visit } from './issuer.js';

const FOLDER = '.local/share/wmmail/sign-ins';

async function setUp(box, { type = 'imap', mechanisms, client, options } = {}) {
  const { issuer, dovecot } = await startIssuer(box, { mechanisms });
  dovecot.maildir().deliver();
  const OAuth2 = { Issuer: issuer.url, ClientId: 'public', Scope: SCOPE, ...client };
  const entry = dovecot.settings(type, { Security: 'TLS', Password: undefined, OAuth2, ...options });
  box.configure({ Mailboxes: [entry] });
  box.env.BROWSER = `${box.write('browser', '#!/bin/sh\necho "$2" >> ~/opened', 0o755)} --new-tab`;
  for (const [name, value] of Object.entries(box.env)) vi.stubEnv(name, value);

  /** `comeBack` gets the address at which the browser leaves the issuer. */
  const signIn = async (comeBack = visit) => {
    box.write('opened', '');
    const app = box.spawn(process.execPath, [PROGRAM, '--sign-in', '--trace'], { stdio: 'pipe' });
    const url = await until(
      () => box.lines('opened')[0],
      () => app.stderr,
    );
    expect(app.stdout).toContain(url);
    await comeBack(await issuer.browse(url), app);
    const [status] = await Promise.all([app.exited, app.closed]);
    const complaints = app.stderr.split('\n').filter((line) => line && !/(imap|pop3) \d+ /.test(line));
    return { status, complaints, output: app.stdout + app.stderr };
  };
  /** One check in this process. Gives the fault's kind and the error, or else the count. */
  const mailbox = await open(box, entry);
  const check = async () => {
    mailbox.tracker.settings.source.disconnect();
    return mailbox.read().then(
      ({ unread }) => unread,
      ({ message }) => `${mailbox.tracker.status.fault}: ${message}`,
    );
  };
  return { issuer, signIn, check, server: mailbox.tracker.settings.source.server };
}

test.for([
  ['imap', 'oauthbearer'],
  ['imap', 'xoauth2', { ClientId: 'private', ClientSecret: 'Walrus-9' }],
  ['pop3', 'oauthbearer'],
  ['pop3', 'xoauth2'],
])('%s signs in and logs in by %s, and shows no token', async ([type, mechanisms, client], { box }) => {
  const { issuer, signIn } = await setUp(box, { type, mechanisms, client });
  const app = box.watch('--trace');
  await app.shows({ mailboxes: [{ error: /not signed in; run WMMail --sign-in$/ }] });
  expect(box.read('opened')).toBe('');

  const { status, complaints, output } = await signIn();
  expect([status, complaints]).toEqual([0, []]);
  await app.shows({ unread: 1, mailboxes: [{ error: null }] });
  const [{ path, label }] = listSignIns();
  expect([label, statSync(path).mode & 0o777]).toEqual([`ann at 127.0.0.1:${issuer.port}`, 0o600]);
  expect(await box.run('--sign-in')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/is signed in/),
  });

  await app.stop();
  const state = await box.output('sh', ['-c', 'find ~/.local/state -type f -exec cat {} +']);
  for (const secret of [...issuer.tokens, 'Walrus-9'])
    expect(output + app.stdout + app.stderr + state).not.toContain(secret);
});

test('takes the last address pasted, as over ssh', async ({ box }) => {
  const { signIn, check } = await setUp(box);
  const { status, output } = await signIn((address, app) =>
    app.process.stdin.write(`what?\n${address.replace(/&state=.*/, '')}\n “${address}” \n`),
  );
  expect([status, await check()]).toEqual([0, 1]);
  expect(output.match(/Paste the whole address/g)).toHaveLength(2);
});

test('a sign-in whose trial login fails says so', async ({ box }) => {
  const [Port] = await freePorts(box, 1);
  const { signIn } = await setUp(box, { options: { Port } });
  expect(await signIn()).toMatchObject({
    status: 1,
    complaints: [expect.stringMatching(/the token is kept, but the login failed: connection refused/)],
  });
});

test('a damaged record counts as no sign-in', async ({ box }) => {
  const { signIn, check } = await setUp(box);
  await signIn();
  const [{ path }] = listSignIns();
  for (const text of [
    '{"state":"in file"}',
    '{"state":"in file","refreshToken":""}',
    '{"state":"ended"}',
    '7',
  ]) {
    box.write(path, text);
    expect((await box.once()).error, text).toMatch(/not signed in; run WMMail --sign-in$/);
  }
  expect([(await signIn()).status, await check()]).toEqual([0, 1]);
});

test('several processes renew at once, and the grant survives', async ({ box }) => {
  const { issuer, signIn } = await setUp(box);
  await signIn();
  const before = issuer.renewals;
  const runs = await Promise.all(Array.from({ length: 5 }, () => box.once()));
  expect([...runs, await box.once()]).toMatchObject(Array(6).fill({ unread: 1, error: null }));
  expect(issuer.renewals - before).toBe(6);
});

test('a renewal is finished and saved, though its copy quits meanwhile', async ({ box }) => {
  const { issuer, signIn } = await setUp(box);
  await signIn();
  const app = box.watch();
  issuer.outage = async (request, response) => {
    if (request.url === '/token') await app.stop();
    issuer.answer(request, response);
  };
  await app.exited;
  expect(await box.once()).toMatchObject({ unread: 1, error: null });
});

test('a token serves further logins, and a revoked grant asks for a sign-in', async ({ box }) => {
  const { issuer, signIn, check } = await setUp(box);
  await signIn();
  const before = issuer.renewals;
  expect([await check(), await check(), issuer.renewals - before]).toEqual([1, 1, 1]);
  await issuer.revoke();
  const ended = /^sign-in: .*the sign-in has ended \(.*invalid_grant.*\); run WMMail --sign-in$/;
  expect(await check()).toMatch(ended);
  issuer.outage = vi.fn();
  expect(await check()).toMatch(ended);
  expect(issuer.outage).not.toHaveBeenCalled();
  issuer.outage = undefined;
  await signIn();
  expect(await check()).toBe(1);
});

test('an outage of the issuer is no ended grant', async ({ box }) => {
  const { issuer, signIn, check } = await setUp(box, { options: { Timeout: 3 } });
  await signIn();
  for (const [outage, cause] of [
    [(_request, response) => response.writeHead(503).end(), 'it is out of service'],
    [({ socket }) => socket.destroy(), 'socket hang up'],
    [() => {}, 'no reply within 3 s'],
  ]) {
    issuer.outage = outage;
    expect(await check()).toMatch(new RegExp(`^offline: .*cannot renew the sign-in: [\\d.:]+ ${cause}`));
  }
  issuer.outage = undefined;
  expect(await check()).toBe(1);
});

test('requests go through the Proxy, and never around it', async ({ box }) => {
  const [port] = await freePorts(box, 1);
  box.spawn('microsocks', ['-i', '127.0.0.1', '-p', String(port)]);
  const proxy = await startProxy(box, port);
  const { issuer, signIn, check } = await setUp(box, {
    options: { Proxy: `socks5://127.0.0.1:${proxy.port}` },
  });
  expect([(await signIn()).status, await check()]).toEqual([0, 1]);
  const toIssuer = Buffer.of(127, 0, 0, 1, issuer.port >> 8, issuer.port & 255).toString('latin1');
  expect(proxy.fromClient).toContain(toIssuer);

  await issuer.revoke();
  await check();
  await proxy.close();
  issuer.outage = vi.fn();
  expect((await box.run('--sign-in')).stderr).toMatch(/proxy 127.0.0.1:\d+: connection refused\n$/);
  expect(issuer.outage).not.toHaveBeenCalled();
});

test('each failure gives one line, and stores nothing', async ({ box }) => {
  const { issuer, signIn, server } = await setUp(box);
  const failed = (pattern) => ({ status: 1, complaints: [expect.stringMatching(pattern)] });
  expect(await signIn((address) => visit(address.replace('state=', 'state=x')))).toMatchObject(
    failed(/its state is wrong/),
  );
  expect(await signIn((address) => visit(address.replace('code=', 'code=x')))).toMatchObject(
    failed(/invalid_grant/),
  );
  issuer.person = undefined;
  expect(await signIn()).toMatchObject(failed(/denied access/));

  const untrusted = await box.exec(process.execPath, [PROGRAM, '--sign-in'], { env: { SSL_CERT_FILE: '' } });
  expect(untrusted).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^.* is not trusted \(.*\)\n$/),
  });
  issuer.outage = (_request, response) => {
    const plain = {
      issuer: issuer.url,
      authorization_endpoint: 'http://127.0.0.1/',
      token_endpoint: issuer.url,
    };
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(plain));
  };
  expect((await box.run('--sign-in')).stderr).toMatch(/^.* does not offer a sign-in over HTTPS\n$/);
  issuer.outage = (_request, response) =>
    response.writeHead(200, { 'content-type': 'application/json' }).end('{"issuer":"https://login.test"}');
  expect((await box.run('--sign-in')).stderr).toMatch(/^.*Issuer is .* calls itself https:..login.test\n$/);
  issuer.outage = undefined;

  vi.useFakeTimers({ toFake: ['setTimeout'], shouldAdvanceTime: true });
  box.onDispose(() => vi.useRealTimers());
  const say = (line) => line.startsWith('https:') && setImmediate(() => vi.advanceTimersByTime(5 * 60_000));
  await expect(signInHere(server, say)).rejects.toThrow('no answer came from the browser within 5 minutes');
  expect(listSignIns()).toEqual([]);
});

test('signing in as someone else is told, and can be mended', async ({ box }) => {
  const { issuer, signIn } = await setUp(box);
  issuer.person = 'bo';
  expect((await signIn()).complaints).toEqual([expect.stringMatching(/login refused.*as this very user/)]);
  expect((await box.once()).error).toContain('--sign-in');
  issuer.person = 'ann';
  expect((await signIn()).status).toBe(0);
});

test('the token goes to the keyring where there is one, and can be removed', async ({ box }) => {
  await startSessionBus(box);
  await startKeyring(box);
  const { issuer, signIn, check } = await setUp(box);
  expect((await signIn()).output).toContain('kept in the keyring');
  expect(await check()).toBe(1);
  const [{ path }] = listSignIns();
  for (const token of issuer.tokens) expect(box.read(path)).not.toContain(token);
  const search = () => box.output('secret-tool', ['search', 'service', 'wmmail']);
  expect(await search()).toContain(issuer.tokens.at(-1));

  await box.output('secret-tool', ['clear', 'service', 'wmmail']);
  expect((await box.once()).error).toMatch(/keyring no longer has the sign-in; run WMMail --sign-in$/);
  await signIn();
  await forgetSignIn(path);
  expect([await search(), readdirSync(box.path(FOLDER))]).toEqual(['', []]);
});
