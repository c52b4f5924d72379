// The recipes of docs/status-bars.md, run as they stand there.
import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { Desktop } from '../support/desktop.js';
import { codeBlocks } from '../support/docs.js';
import { Maildir } from '../support/mail.js';
import { PROGRAM } from '../support/sandbox.js';
import { Sway } from '../support/sway.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

const NEW_BLUE = 0x2a6fdb;
const ERROR_YELLOW = 0xffd400;

const recipe = (language, word = '') =>
  codeBlocks('docs/status-bars.md', language).find((code) => code.includes(word));

function install(box) {
  box.write('bin/wmmail', `#!/bin/sh\nexec '${process.execPath}' '${PROGRAM}' "$@"\n`, 0o755);
  const mail = new Maildir(box.path('m'));
  const hooks = { ExecuteOnNew: 'echo $WMMAIL_SUBJECT >> ~/alerts', ExecuteOnClick: 'echo >> ~/opened' };
  box.configure({ ...hooks, Mailboxes: [mail.settings()] });
  return mail;
}

/** The names of the sandbox's processes that are, or were started by, WMMail. */
function processesIn(box) {
  return readdirSync('/proc').flatMap((pid) => {
    const read = (file) => readFileSync(`/proc/${pid}/${file}`, 'utf8');
    try {
      const name = read('comm').trim();
      return ['WMMail', 'tail'].includes(name) && read('environ').includes(`HOME=${box.home}\0`) ? name : [];
    } catch {
      return [];
    }
  });
}

const state = async (box) => (await box.run('--status', '--format', '{state}')).stdout.trim();
const leavesNothing = (box) => expect.poll(() => processesIn(box)).toEqual([]);

test('waybar on two outputs gives one alert, and a click on one bar clears both', async ({ box }) => {
  const mail = install(box);
  const sway = await Sway.start(box);
  const config = `{ "height": 30, "modules-left": ["custom/mail"], ${recipe('json')} }`;
  const waybar = await sway.startWaybar(config, recipe('css'));
  const modules = [0, sway.width].map((x) => ({ x: x + 2, y: 2, width: 1, height: 1 }));
  const colors = async () => [...(await sway.pixels(modules[0])), ...(await sway.pixels(modules[1]))];
  await expect.poll(() => processesIn(box).filter((name) => name === 'WMMail')).toHaveLength(2);

  mail.deliver({ subject: 'one' });
  await expect.poll(colors).toEqual([NEW_BLUE, NEW_BLUE]);
  await expect.poll(() => box.lines('alerts')).toEqual(['one']);
  await sway.click({ x: sway.width + 20, y: 15 });
  await expect.poll(colors).not.toContain(NEW_BLUE);
  await sway.click({ x: 20, y: 15 }, 3);
  await expect.poll(() => box.lines('opened')).toHaveLength(1);
  box.configure('{ broken');
  await expect.poll(colors).toEqual([ERROR_YELLOW, ERROR_YELLOW]);
  expect(box.lines('alerts')).toEqual(['one']);

  await waybar.stop('SIGKILL');
  await leavesNothing(box);
});

test('polybar shows the count, and its click acknowledges', async ({ box }) => {
  const mail = install(box);
  const desktop = await Desktop.start(box);
  const bar = '[bar/top]\nheight = 24\nmodules-left = mail\nfont-0 = DejaVu Sans\n';
  const polybar = box.spawn('polybar', [
    '-c',
    box.write('polybar.ini', bar + recipe('ini', 'custom/script')),
    'top',
  ]);
  const module = { x: 0, y: 0, width: 40, height: 24 };
  const picture = async () => (await desktop.pixels(module)).join();
  await until(
    async () => new Set(await desktop.pixels(module)).size > 10,
    () => polybar.stderr,
  );
  const before = await picture();
  mail.deliver();
  await until(async () => (await picture()) !== before);
  expect(await state(box)).toBe('new');
  await desktop.click(module);
  await expect.poll(() => state(box)).toBe('old');

  await polybar.stop('SIGKILL');
  await leavesNothing(box);
});

test('i3blocks shows the count, and its click acknowledges', async ({ box }) => {
  const mail = install(box);
  const config = box.write('i3blocks.conf', recipe('ini', 'persist'));
  const blocks = box.spawn('i3blocks', ['-c', config], { stdio: 'pipe' });
  await expect.poll(() => blocks.stdout).toMatch(/"✉".*"0\/0"/);
  mail.deliver();
  await expect.poll(() => blocks.stdout).toContain('"1/1"');
  // As i3bar tells of a click.
  blocks.process.stdin.write('{"name":"mail-button","button":1,"x":1,"y":1}\n');
  await expect.poll(() => state(box)).toBe('old');

  await blocks.stop('SIGKILL');
  await leavesNothing(box);
});

test('five tmux attaches leave no process behind', async ({ box }) => {
  install(box).deliver();
  const tmux = ['-S', box.path('tmux'), '-f', box.write('tmux.conf', recipe('tmux'))];
  box.env.TERM = 'xterm';
  await box.output('tmux', [...tmux, 'new-session', '-d', 'cat']);
  box.onDispose(() => box.exec('tmux', [...tmux, 'kill-server']));
  for (let attaches = 0; attaches < 5; attaches++) {
    const terminal = box.spawn('script', ['-qc', `tmux ${tmux.join(' ')} attach`, '/dev/null'], {
      stdio: 'pipe',
    });
    await expect.poll(() => terminal.stdout).toContain('✉ 1');
    await box.output('tmux', [...tmux, 'detach-client']);
    await terminal.exited;
  }
  await leavesNothing(box);
});

test('a copy ends when its terminal is closed', async ({ box }) => {
  install(box);
  const terminal = box.spawn('script', ['-qc', 'wmmail --watch', '/dev/null'], { stdio: 'pipe' });
  await expect.poll(() => terminal.stdout).toContain('no mail');
  await terminal.stop('SIGKILL');
  await leavesNothing(box);
});

test('the prompt shows the count of the copy that the service runs', async ({ box }) => {
  const mail = install(box);
  const unit = recipe('ini', '[Service]');
  const [program, ...args] = /^ExecStart=(.*)/m.exec(unit)[1].split(' ');
  const service = box.spawn(program, args);
  mail.deliver({ subject: 'one' });
  await expect.poll(() => box.lines('alerts')).toEqual(['one']);
  await box.output('sh', ['-c', /^ExecReload=(.*)/m.exec(unit)[1]], { env: { MAINPID: service.pid } });
  await service.says(/reloaded/);

  const rcfile = box.write('bashrc', recipe('bash'));
  const { stderr } = await box.exec('bash', ['--rcfile', rcfile, '-i'], { input: '', detached: true });
  expect(stderr).toContain('✉ 1 ');
});
