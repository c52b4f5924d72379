// The product as others get it: packed, or from git, and installed outside the checkout.
import { appendFileSync, cpSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { Desktop } from '../support/desktop.js';
import { codeBlocks } from '../support/docs.js';
import { Dovecot } from '../support/dovecot.js';
import { countColor, showsState } from '../support/looks.js';
import { Maildir } from '../support/mail.js';
import { PROGRAM, ROOT, Sandbox } from '../support/sandbox.js';
import { test } from '../support/test.js';

const SLOW = 600_000;
const site = new Sandbox();
// npm needs the user's own settings and cache; what it installs is run with a temporary HOME.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('npm_')));
const npm = (cwd, ...args) =>
  site.output('npm', [...args, '--prefer-offline', '--no-audit', '--no-fund'], { cwd, env });
const [DRIVER, CLOCK] = codeBlocks('docs/reference/extending.md', 'js');

let tarball;

beforeAll(async () => {
  tarball = site.path((await npm(ROOT, 'pack', '--silent', '--pack-destination', site.home)).trim());
  await npm(site.home, 'install', '--global', '--ignore-scripts', '--prefix', site.path('packed'), tarball);
  site.write('project/package.json', '{ "type": "module" }');
  await npm(site.path('project'), 'install', '--omit=optional', tarball);
}, SLOW);

afterAll(() => site.dispose());

async function expectToRun(box, program) {
  expect(await box.output(program, ['-version'])).toMatch(/^WMMail \d/);
  // These need libraries that are loaded on demand.
  new Maildir(box.path('Maildir')).deliver({ subject: '=?koi8-r?B?8NLJ18XU?=' });
  expect(await box.output(program, ['--once', '--format', '{subject}'])).toBe('Привет\n');
  expect(await box.output(program, ['--setup', '--print'])).toContain('Path = "~/Maildir"');
  await box.output(process.execPath, ['--eval', "require('@napi-rs/canvas')"], {
    cwd: dirname(realpathSync(program)),
  });

  const desktop = await Desktop.start(box);
  box.configure({ Theme: 'Postbox', Sound: 'doorbell.au' });
  const app = box.spawn(program, ['-s', '--demo', '--no-alerts']);
  await showsState(desktop, await desktop.icon(), 'new', 'Postbox');
  expect(app.stderr).toBe('');
}

test('installed globally from a tarball, it runs under both names and has a man page', async ({ box }) => {
  await expectToRun(box, site.path('packed/bin/WMMail'));
  const installed = { env: { PATH: `${site.path('packed/bin')}:${box.env.PATH}` } };
  expect(await box.output('wmmail', ['-version'], installed)).toMatch(/^WMMail \d/);
  expect(await box.output('man', ['WMMail'], installed)).toContain('ExecuteOnClick');
});

test(
  'a copy goes on working when another version is installed over it',
  { timeout: SLOW },
  async ({ box }) => {
    const install = (file) =>
      npm(
        box.home,
        'install',
        '--global',
        '--ignore-scripts',
        '--omit=optional',
        '--prefix',
        box.path('usr'),
        file,
      );
    const wmmail = box.path('usr/bin/wmmail');
    const local = new Maildir(box.path('m'));
    const configure = (...others) =>
      box.configure({
        ExecuteOnNew: 'echo "$WMMAIL_SUBJECT" >> ~/alerts',
        Mailboxes: [local.settings(), ...others],
      });
    configure();
    await install(tarball);
    const old = box.spawn(wmmail, ['--json', '--verbose']);
    await old.shows({ total: 0 });

    // The next version is another build, whose libraries leave a mark when they are loaded.
    await box.output('tar', ['xzf', tarball]);
    const manifest = JSON.parse(box.read('package/package.json'));
    box.write('package/package.json', JSON.stringify({ ...manifest, version: '99.0.0' }), 0o644);
    for (const name of readdirSync(box.path('package/dist'), { recursive: true })) {
      if (!name.endsWith('.cjs')) continue;
      const mark = name.startsWith('libraries/')
        ? `require('fs').appendFileSync('${box.path('loaders')}', process.pid + '\\n');`
        : '';
      box.write(`package/dist/${name}`, `${box.read(`package/dist/${name}`)}${mark}\n`, 0o644);
    }
    await box.output('tar', ['czf', 'next.tgz', 'package']);
    await install(box.path('next.tgz'));
    expect(await box.output(wmmail, ['--version'])).toBe('WMMail 99.0.0\n');
    box.write('loaders', '');
    const next = box.spawn(wmmail, ['--json', '--verbose']);
    await next.says(/another copy is the watcher/);

    // So far the old copy has needed neither the IMAP library nor the one for character sets.
    const dovecot = await Dovecot.start(box);
    dovecot.maildir().deliver({ subject: '=?koi8-r?B?8NLJ18XU?=' });
    configure(dovecot.settings('imap'));
    for (const app of [old, next]) await app.shows({ unread: 1, problems: [/restart WMMail/] });
    await expect.poll(() => box.lines('alerts')).toEqual(['Привет']);
    expect(new Set(box.lines('loaders'))).toEqual(new Set([String(next.pid)]));

    await old.stop();
    await next.shows({ unread: 1, problems: { length: 0 } });
  },
);

test('installed globally from a git URL, it runs', { timeout: SLOW }, async ({ box }) => {
  const source = site.path('source');
  const isWanted = (path) => !/^\/(node_modules|dist|\.git)$/.test(path.slice(ROOT.length));
  cpSync(ROOT, source, { recursive: true, filter: isWanted });
  const git = (...args) =>
    site.output('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.org', ...args], {
      cwd: source,
    });
  await git('init');
  await git('add', '.');
  await git('commit', '-m', 'test');

  await npm(site.home, 'install', '--global', '--prefix', site.path('from-git'), `git+file://${source}`);
  await expectToRun(box, site.path('from-git/bin/wmmail'));
});

test.for(['18.19.0', '20.18.3', '22.11.0'])(
  'on Node %s, the build and the program say which they need',
  async (version, { box }) => {
    const pretence = box.write(
      'old.cjs',
      `Object.defineProperty(process.versions, 'node', { value: '${version}' });`,
    );
    for (const script of [PROGRAM, join(ROOT, 'scripts/prepare.js')]) {
      expect(await box.exec(process.execPath, ['--require', pretence, script, '--version'])).toEqual({
        status: 1,
        stdout: '',
        stderr: `WMMail: needs Node 20.19+ or 22.12+, but ${process.execPath} is ${version}\n`,
      });
    }
  },
);

test("the manual's driver works", async ({ box }) => {
  box.write('todo.mjs', DRIVER);
  box.write('todo.txt', 'x done\nwater the plants\n');
  box.configure(codeBlocks('docs/reference/extending.md', 'plist')[0]);
  const app = box.spawn(site.path('packed/bin/wmmail'), ['--format', '{state} {unread}/{total} {subject}']);
  await expect.poll(() => app.stdout).toBe('new 1/2 water the plants\n');
  app.signal('SIGUSR2');
  await expect.poll(() => app.stdout).toMatch(/old 1\/2 water the plants\n$/);
  appendFileSync(box.path('todo.txt'), 'post a letter\n');
  await expect.poll(() => app.stdout).toMatch(/new 2\/3 post a letter\n$/);
});

test("the manual's clock docks, ticks, and takes clicks, keys and the end of X", async ({ box }) => {
  const desktop = await Desktop.start(box);
  const clock = site.write('project/clock.mjs', CLOCK);
  const { DISPLAY } = box.env;

  const plain = box.spawn(process.execPath, [clock, '-s', '-display', DISPLAY, '-geometry', '90x70+10+20'], {
    env: { DISPLAY: '' },
  });
  const window = await desktop.icon('Clock');
  expect(window).toMatchObject({ x: 10, y: 20, width: 90, height: 70 });
  await desktop.pointAt(window);
  await desktop.xdotool('key', 'Escape');
  expect(await plain.exited).toBe(0);

  await desktop.startWindowManager('wmaker');
  const docked = box.spawn(process.execPath, [clock]);
  const icon = await desktop.dragToDock(await desktop.icon('Clock'));
  await expect.poll(() => countColor(desktop, icon, 0x40ff80)).toBeGreaterThan(50);
  const before = await desktop.pixels(icon);
  await expect.poll(() => desktop.pixels(icon)).not.toEqual(before);
  await desktop.click(icon);
  await expect.poll(() => countColor(desktop, icon, 0xffa500)).toBe(5);
  await desktop.server.stop();
  expect([await docked.exited, docked.stderr]).toEqual([0, '']);
});

test('both examples pass a strict check against the exported types, and nothing else is exported', async ({
  box,
}) => {
  const files = [site.write('project/todo.mjs', DRIVER), site.write('project/clock.mjs', CLOCK)];
  const options =
    '--ignoreConfig --noEmit --strict --checkJs --module nodenext --target es2023 --types node --typeRoots'.split(
      ' ',
    );
  await box.output(join(ROOT, 'node_modules/.bin/tsc'), [
    ...options,
    join(ROOT, 'node_modules/@types'),
    ...files,
  ]);
  const list =
    "for (const name of ['wmmail', 'wmmail/dockapp']) console.log(Object.keys(await import(name)).join())";
  expect(await box.output(process.execPath, [site.write('project/list.mjs', list)])).toBe(
    '\nBitmapFont,DockApp,Image\n',
  );
});
