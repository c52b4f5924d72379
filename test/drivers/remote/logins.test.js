import { describe, expect, vi } from 'vitest';
import { Login, loginError, Refusal } from '../../../src/drivers/remote/login.js';
import { findNetrcPassword } from '../../../src/drivers/remote/netrc.js';
import { Dovecot, PASSWORD } from '../../support/dovecot.js';
import { AS_SAVED } from '../../support/encodings.js';
import { scriptedPop3 } from '../../support/scripted.js';
import { open, test } from '../../support/test.js';
import { until } from '../../support/until.js';

describe.for(['imap', 'pop3'])('%s', (type) => {
  test('a wrong password is tried once for all its mailboxes, and again only on a reload', async ({
    box,
  }) => {
    const dovecot = await Dovecot.start(box);
    const wrong = (Name) => dovecot.settings(type, { Password: 'wrong' }, { Name, UpdateInterval: 1 });
    box.configure({ Mailboxes: ['a', 'b', 'c'].map(wrong) });
    const app = box.watch();
    const paused = { error: /login refused.*paused until a middle click, a reload or 30 minutes/ };
    await app.shows({ mailboxes: [paused, paused, paused] });
    const checks = () => app.stderr.split('login refused').length;
    await until(() => (app.signal('SIGUSR1'), checks() > 200));
    const attempts = () => dovecot.count(/Password mismatch/);
    await expect.poll(attempts).toBe(1);

    app.signal('SIGHUP');
    await expect.poll(attempts).toBe(2);
    const before = checks();
    await until(() => checks() > before + 9);
    expect(attempts()).toBe(2);
  });

  test('an expired token gets one fresh one, and no more', async ({ box }) => {
    const dovecot = await Dovecot.start(box);
    const TokenCommand = 'echo >> ~/runs; sed -n "$(wc -l < ~/runs)p" ~/tokens';
    box.configure({ Mailboxes: [dovecot.settings(type, { Password: undefined, TokenCommand })] });
    box.write('tokens', `expired\n${PASSWORD}\nexpired\nexpired\n${PASSWORD}\n`);
    expect((await box.once()).error).toBe(null);
    expect((await box.once()).error).toContain('login refused');
    expect(box.lines('runs')).toHaveLength(4);
  });
});

test('a pause ends after 30 minutes', async ({ box }) => {
  vi.useFakeTimers({ toFake: ['Date'] });
  box.onDispose(() => vi.useRealTimers());
  const server = { host: 'h', port: 1, user: 'u', secret: { kind: 'password', password: 'p' } };
  const connect = vi.fn().mockRejectedValue(new Refusal('no'));
  for (const [minutes, calls] of [
    [0, 1],
    [29, 1],
    [1, 2],
  ]) {
    vi.advanceTimersByTime(minutes * 60_000);
    await expect(Login.for(server).attempt(server, connect)).rejects.toThrow('login refused (no)');
    expect(connect).toHaveBeenCalledTimes(calls);
  }
});

test.for([
  ['[AUTHENTICATIONFAILED] Invalid credentials', true],
  ['[AUTH] Username and password not accepted.', true],
  ['Too many login failures, try again later', true],
  ['[ALERT] Too many simultaneous connections. (Failure)', false],
  ['[UNAVAILABLE] Maximum number of connections from user+IP exceeded', false],
  ['[IN-USE] Mailbox is locked by another POP3 session.', false],
  ['[LOGIN-DELAY] wait', false],
  ['[SYS/TEMP] oops', false],
  ['maildrop already locked', false],
])('%j is a definite refusal: %s', ([text, isRefusal]) => {
  expect(loginError(text) instanceof Refusal).toBe(isRefusal);
});

test.for([
  ['machine other login ann password a machine H login ann password b', 'b'],
  ['machine h login bob password a\nmachine h\n  login ann\n  password "b c\\""', 'b c"'],
  ['# machine h password a\nmacdef x\nmachine h password b\n\nMACHINE h PASSWORD #c', '#c'],
  ['machine h login bob password a default login ann password d', 'd'],
  ['default login anonymous password a', undefined],
])('~/.netrc %j gives %j', ([text, expected]) => {
  expect(findNetrcPassword(text, 'h', 'ann')).toBe(expected);
});

test.for(Object.entries(AS_SAVED))('~/.netrc may be saved with %s', async ([, save], { box }) => {
  const server = await scriptedPop3(box);
  box.write('.netrc', save('machine 127.0.0.1\n login ann\n password café\n'));
  await (await open(box, server.settings({ Password: undefined }))).read();
  expect(server.received).toContain('PASS café');
});
