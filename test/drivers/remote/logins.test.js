import { describe, expect, vi } from 'vitest';
import { faultKindOf } from '../../../src/common/fault.js';
import { Delay, loginError } from '../../../src/drivers/remote/refusals.js';
import { Dovecot, PASSWORD } from '../../support/dovecot.js';
import { scriptedImap, scriptedPop3, tagOf } from '../../support/scripted.js';
import { open, test } from '../../support/test.js';
import { until } from '../../support/until.js';

const MINUTE = 60_000;

/** A server that answers each login with what `verdict(line)` gives, if anything, and a clock to move by hand. */
async function judging(box, type, verdict, overrides) {
  vi.useFakeTimers({ toFake: ['Date'] });
  box.onDispose(() => vi.useRealTimers());
  const isLogin = /^(\w+ LOGIN|PASS) /;
  const quirk = (line, session) => {
    const words = isLogin.test(line) ? verdict(line, session) : undefined;
    return typeof words === 'string' ? `${type === 'imap' ? `${tagOf(line)} NO` : '-ERR'} ${words}` : words;
  };
  const server = await (type === 'imap' ? scriptedImap : scriptedPop3)(box, { quirk, ...overrides });
  return { server, logins: () => server.count(isLogin) };
}

const errorOf = (mailbox, request) =>
  mailbox.read(request).then(
    () => null,
    ({ message }) => message,
  );

/** Checks every 10 s of the moved clock, and gives the minutes at which there was a login. */
async function minutesOfLogins(mailbox, logins, minutes) {
  const times = [];
  for (let elapsed = 0; elapsed <= minutes * MINUTE; elapsed += 10_000) {
    const before = logins();
    await errorOf(mailbox);
    if (logins() > before) times.push(elapsed / MINUTE);
    vi.advanceTimersByTime(10_000);
  }
  return times;
}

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

  test.for([
    ['Invalid password', [0, 30, 60]],
    ['System Error (Failure)', [0, 0.5, 5.5, 35.5]],
    ['[UNAVAILABLE] Too busy, try again in 25 minutes', [0, 25, 50]],
    ['[UNAVAILABLE] Try again in 3 days', [0, 60]],
    ['[EXPIRED] Passwords must be changed every 90 days', [0, 30, 60]],
  ])('after %j it logs in at minutes %j', async ([words, expected], { box }) => {
    const { server, logins } = await judging(box, type, () => words);
    const mailbox = await open(box, server.settings());
    expect(await minutesOfLogins(mailbox, logins, 60)).toEqual(expected);
    expect(await errorOf(mailbox)).toContain(words);
  });

  test('a clock that is set back neither lengthens a pause nor holds up the next check', async ({ box }) => {
    let words = 'Invalid password';
    const { server, logins } = await judging(box, type, () => words);
    const mailbox = await open(box, server.settings());
    const setBack = () => vi.setSystemTime(Date.now() - 120 * MINUTE);
    expect(await errorOf(mailbox)).toContain('login refused');
    setBack();
    words = undefined;
    expect((await minutesOfLogins(mailbox, logins, 30))[0]).toBe(30);

    setBack();
    if (type === 'imap') server.deliver();
    else server.uids.push('a');
    expect(await mailbox.counts()).toEqual([1, 1]);
  });

  test('a server that hangs up on each login is not tried for ever', async ({ box }) => {
    const { server, logins } = await judging(box, type, (_line, { socket }) => socket.end() && []);
    const times = await minutesOfLogins(await open(box, server.settings()), logins, 30);
    expect(times).toHaveLength(5);
  });

  test('nor is one that leaves each login unanswered', async ({ box }) => {
    const { server } = await judging(box, type, () => []);
    const mailbox = await open(box, server.settings({ Timeout: 1 }));
    await errorOf(mailbox);
    await errorOf(mailbox);
    expect(await errorOf(mailbox)).toMatch(/no reply within 1 s\); trying again after 30 s$/);
  });

  test('hides a password beyond ASCII that the server repeats', async ({ box }) => {
    const { server } = await judging(box, type, (line) => `bad command ${line}`);
    const error = await errorOf(await open(box, server.settings({ Password: 'Grüße-2024x' })));
    expect(error).toMatch(/bad command .*\*\*\*/);
    expect(error).not.toContain('2024x');
  });

  test.for([
    ['System Error', 2],
    ['[EXPIRED] Passwords must be changed every 90 days', 2],
    ['Request is throttled. Suggested Backoff Time: 90000 milliseconds', 2],
    ['[AUTH] Too many failed attempts, try again in 2 days', 2],
    ['[LOGIN-DELAY] not yet', 1],
  ])('after %j, a check by hand makes it %i logins', async ([words, expected], { box }) => {
    const { server, logins } = await judging(box, type, () => words);
    const mailbox = await open(box, server.settings());
    for (const reason of ['start', 'signal', 'by hand'])
      expect(await errorOf(mailbox, { reason })).toContain(words);
    expect(logins()).toBe(expected);
  });

  test('each failure has its kind', async ({ box }) => {
    let words;
    const { server } = await judging(box, type, () => words);
    const kindWith = async (options) => {
      const { source } = (await open(box, server.settings(options))).tracker.settings;
      return source.check({ reason: 'by hand', remembered: {} }).catch(faultKindOf);
    };
    expect(await kindWith({ Password: undefined, PasswordCommand: 'exit 1' })).toBe('command');
    expect(await kindWith({ Password: undefined, TokenCommand: 'true' })).toBe('command');
    expect(await kindWith({ Password: undefined })).toBe('secret');
    expect(await kindWith({ Security: 'StartTLS' })).toBe('tls');
    words = 'Bad password';
    expect(await kindWith({})).toBe('login');
    words = '[UNAVAILABLE] Try again in 5 minutes';
    expect(await kindWith({})).toBe('delay');
  });

  test('a refused password is fetched anew, and tried only if it has changed', async ({ box }) => {
    let password = 'first';
    const { server, logins } = await judging(box, type, (line) =>
      line.includes(password) ? undefined : 'Bad password',
    );
    box.write('secret', password);
    const PasswordCommand = 'echo >> ~/runs; cat ~/secret';
    const mailbox = await open(box, server.settings({ Password: undefined, PasswordCommand }));
    const reconnect = () => (mailbox.tracker.settings.source.disconnect(), errorOf(mailbox));
    expect([await reconnect(), await reconnect(), box.lines('runs').length]).toEqual([null, null, 1]);
    box.write('secret', (password = 'second'));
    expect([await reconnect(), logins()]).toEqual([null, 4]);
    password = 'third';
    expect(await reconnect()).toContain('login refused');
    expect([logins(), box.lines('runs').length]).toEqual([5, 3]);
  });

  test.for(['PasswordCommand', 'TokenCommand'])(
    'a failing %s waits twice as long each time',
    async (key, { box }) => {
      const { server } = await judging(box, type, () => undefined);
      const mailbox = await open(
        box,
        server.settings({ Password: undefined, [key]: 'echo >> ~/runs; exit 1' }),
      );
      const runs = () => box.lines('runs').length;
      expect(await minutesOfLogins(mailbox, runs, 95)).toEqual([0, 1, 3, 7, 15, 31, 61, 91]);
      expect(await errorOf(mailbox)).toMatch(/status 1; trying again after 30 minutes or a middle click$/);
      await errorOf(mailbox, { reason: 'by hand' });
      expect(runs()).toBe(9);
    },
  );

  test('a command is run only once the server answers, and may take longer than the server waits', async ({
    box,
  }) => {
    const { server, logins } = await judging(box, type, () => undefined);
    const PasswordCommand = 'echo >> ~/runs; until [ -s ~/typed ]; do sleep 0.02; done; cat ~/typed';
    const mailbox = await open(box, server.settings({ Password: undefined, PasswordCommand }));
    server.greet = ({ socket }) => socket.end() && [];
    expect(await errorOf(mailbox)).toContain('closed the connection');
    expect(box.lines('runs')).toEqual([]);

    server.greet = undefined;
    const checked = errorOf(mailbox);
    await until(() => box.lines('runs').length > 0);
    vi.advanceTimersByTime(MINUTE);
    for (const { socket } of server.sessions)
      socket.end(`${type === 'imap' ? '* BYE' : '-ERR'} too slow\r\n`);
    box.write('typed', PASSWORD);
    expect([await checked, logins(), box.lines('runs').length]).toEqual([null, 1, 1]);
  });

  test('names OAuth2 where the server takes no password, and sends none', async ({ box }) => {
    const capabilities = type === 'imap' ? 'LOGINDISABLED AUTH=XOAUTH2' : ['SASL XOAUTH2'];
    const { server, logins } = await judging(box, type, () => undefined, { capabilities });
    server.quirk = (line) => (line.startsWith('USER') ? '-ERR no' : undefined);
    expect(await errorOf(await open(box, server.settings()))).toMatch(
      /only OAuth2: give the option OAuth2 or a TokenCommand$/,
    );
    expect(logins()).toBe(0);
  });
});

test("once a secret's command has worked, its next failure waits only a minute", async ({ box }) => {
  const { server } = await judging(box, 'pop3', () => undefined);
  server.quirk = (line) => (/^AUTH/.test(line) ? '+ ' : /^[A-Z]+( |$)/.test(line) ? undefined : '+OK');
  const mailbox = await open(box, server.settings({ Password: undefined, TokenCommand: 'cat ~/token' }));
  const errorWith = (token) => {
    box.write('token', token);
    vi.advanceTimersByTime(30 * MINUTE);
    return errorOf(mailbox);
  };
  expect(await errorWith('')).toContain('trying again after 60 s');
  expect(await errorWith('')).toContain('trying again after 2 minutes');
  expect(await errorWith('good')).toBe(null);
  expect(await errorWith('')).toContain('trying again after 60 s');
});

test('shows the alert that comes before a refusal', async ({ box }) => {
  const verdict = (line) => ['* NO [ALERT] Use your browser first', `${tagOf(line)} NO Failure`];
  const { server } = await judging(box, 'imap', verdict);
  expect(await errorOf(await open(box, server.settings()))).toContain('(Failure; Use your browser first)');
});

test('keeps the LOGIN-DELAY that CAPA names, after a login that came too soon', async ({ box }) => {
  const capabilities = ['USER', 'LOGIN-DELAY 900'];
  const { server, logins } = await judging(box, 'pop3', () => '[LOGIN-DELAY] not yet', { capabilities });
  expect(await minutesOfLogins(await open(box, server.settings()), logins, 20)).toEqual([0, 15]);
});

test.for([
  ['[AUTHENTICATIONFAILED] Try again', 'credentials'],
  ['[AUTH] Username and password not accepted.', 'credentials'],
  ['LOGIN failed.', 'credentials'],
  ['Error in username or password', 'credentials'],
  ['[AUTH] Invalid password or unable to lock maildrop', 'credentials'],
  ['[LIMIT] Too many failed login attempts', 'credentials'],
  ['Mailbox locked after too many wrong passwords', 'credentials'],
  ['Invalid password or unable to lock maildrop', 'unclear'],
  ['[SYS/TEMP] Logged out after 30 minutes, log in again', 'busy'],
  ['[UNAVAILABLE] Try again in 0.5 hours', 30 * MINUTE],
  ['[LIMIT] Try again in 1 day', 60 * MINUTE],
  ['[UNAVAILABLE] Please wait for at least 2 minutes', 2 * MINUTE],
  ['[UNAVAILABLE] Try logging in again later, in 5 min', 5 * MINUTE],
  ['[THROTTLED] Slow down', MINUTE],
  ['[UNAVAILABLE] Connections are renewed every 24 hours', 'busy'],
  ['[UNAVAILABLE] We allow sessions of 12 hours', 'busy'],
  ['[UNAVAILABLE] Timed out waiting 30 minutes for input', 'busy'],
  ['[UNAVAILABLE] Try again later. Mail is kept for 30 days', 'busy'],
  ['[UNAVAILABLE] Deliveries have a delay of 2 hours', 'busy'],
  ['[UNAVAILABLE] You are warned 14 days before mail is deleted', 'busy'],
  ['[UNAVAILABLE] Retry-After: 600', 10 * MINUTE],
  ['[UNAVAILABLE] At least 10 minutes between logins', 10 * MINUTE],
  ['[LOGIN-DELAY] minimum time between mail checks is 15 minutes', 15 * MINUTE],
  ['User name or passwd rejected', 'credentials'],
  ['Too many login failures, try again later', 'credentials'],
  ['Temporary authentication failure', 'unclear'],
  ['User is authenticated but not connected.', 'unclear'],
  ['Zugriff verweigert', 'unclear'],
  ['[ALERT] Too many simultaneous connections. (Failure)', 'busy'],
  ['[UNAVAILABLE] Maximum number of connections from user+IP exceeded', 'busy'],
  ['[IN-USE] Mailbox is locked by another POP3 session.', 'busy'],
  ['[IN-USE] Account is locked', 'busy'],
  ['account is locked by another POP3 session', 'busy'],
  ['Account is locked', 'credentials'],
  ['[UNAVAILABLE] Account locked by another administrator', 'credentials'],
  ['[SYS/TEMP] oops', 'busy'],
  ['maildrop already locked', 'busy'],
  ['[LOGIN-DELAY] not yet', MINUTE],
  ['[LIMIT] Rate limit hit, retry after 90s', 90_000],
])('%j means %s', ([words, meaning]) => {
  const error = loginError(words);
  expect(error instanceof Delay ? error.wait.milliseconds : (error.blame ?? 'busy')).toBe(meaning);
});
