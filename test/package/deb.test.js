// The Debian package, installed by dpkg into a private view of this system. That takes root.
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Desktop } from '../support/desktop.js';
import { showsState } from '../support/looks.js';
import { Maildir } from '../support/mail.js';
import { ROOT } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

/** The indexes that other packages' triggers write anew. */
const INDEXES = /^(etc\/mailcap|usr\/share\/.*\.cache|var\/(cache|lib\/dpkg|log)\/.*)$/;

/** Gives the words that run a command where all changes to /etc, /usr and /var go to `changes` in the sandbox. */
async function startOverlay(box) {
  const mounts = ['etc', 'usr', 'var'].map((name) => {
    const [upper, work] = [box.path(`changes/${name}`), box.path(`work/${name}`)];
    for (const folder of [upper, work]) mkdirSync(folder, { recursive: true });
    return `mount -t overlay -o lowerdir=/${name},upperdir=${upper},workdir=${work} overlay /${name}`;
  });
  const holder = box.spawn('unshare', ['--mount', 'sh', '-ec', `${mounts.join('; ')}; echo; exec sleep 1h`]);
  await until(
    () => holder.stdout,
    () => `a private view of the system, which takes root: ${holder.stderr}`,
  );
  return ['--mount', '--target', String(holder.pid)];
}

test.for([
  { kind: 'depends on nodejs', options: [], node: '/usr/bin/node' },
  { kind: 'carries Node', options: ['--with-node'], node: '/usr/lib/wmmail/bin/node' },
])(
  'the package that $kind installs, runs, and is removed without a trace',
  { timeout: 600_000 },
  async ({ options, node }, { box, skip }) => {
    const hasNodejs = (await box.exec('dpkg', ['--search', process.execPath])).status === 0;
    skip(options.length === 0 && !hasNodejs, 'this Node is not from a Debian package');
    const built = await box.exec(process.execPath, ['scripts/deb.js', ...options, box.home], {
      cwd: ROOT,
      env: { DPKG_DEB_COMPRESSOR_LEVEL: '0' },
    });
    skip(built.stderr.includes('needs shared libraries'), 'this Node cannot be carried');
    expect(built).toMatchObject({ status: 0, stderr: '' });

    const overlay = await startOverlay(box);
    const run = (...command) => box.output('nsenter', [...overlay, ...command]);
    await run('dpkg', '--install', built.stdout.trim());
    expect(await run('dpkg', '--verify', 'wmmail')).toBe('');

    // The program must not take the first node on the PATH.
    box.write('bin/node', '#!/bin/sh\nexit 9\n', 0o755);
    new Maildir(box.path('Maildir')).deliver({ subject: '=?koi8-r?B?8NLJ18XU?=' });
    expect(await run('/usr/bin/wmmail', '--once', '--format', '{subject}')).toBe('Привет\n');
    expect(await run('/usr/bin/WMMail', '--setup', '--print')).toContain('Path = "~/Maildir"');
    const page = await run('man', '--where', 'wmmail');
    expect(await run('zcat', page.trim())).toContain('ExecuteOnClick');
    await run('desktop-file-validate', '/usr/share/applications/WMMail.desktop');
    await run('test', '-s', '/usr/share/icons/hicolor/scalable/apps/wmmail.svg');
    await run(node, '--eval', "require('/usr/lib/wmmail/node_modules/@napi-rs/canvas')");
    // Each shell finds its completion where the package has put it.
    const bash =
      '. /usr/share/bash-completion/bash_completion; _completion_loader wmmail; complete -p wmmail';
    expect(await run('bash', '-c', bash)).toContain('_wmmail');
    expect(await run('zsh', '-fc', 'autoload compinit; compinit -D; echo $_comps[WMMail]')).toBe('_wmmail\n');
    expect(await run('fish', '-c', 'complete -C "wmmail --ackn"')).toContain('--acknowledge');

    const desktop = await Desktop.start(box);
    box.configure({ Theme: 'Postbox', Sound: 'doorbell.au' });
    const app = box.spawn('nsenter', [...overlay, '/usr/bin/WMMail', '-s', '--demo', '--no-alerts']);
    await showsState(desktop, await desktop.icon(), 'new', 'Postbox');
    expect(await run('readlink', `/proc/${app.pid}/exe`)).toBe(`${node}\n`);
    expect([await app.stop(), app.stderr]).toEqual([0, '']);

    await run('dpkg', '--remove', 'wmmail');
    expect(await run('dpkg', '--get-selections')).not.toContain('wmmail');
    const changes = box.path('changes');
    const traces = readdirSync(changes, { recursive: true, withFileTypes: true })
      .filter((entry) => !entry.isDirectory() || /wmmail/i.test(entry.name))
      .map(({ parentPath, name }) => join(parentPath, name).slice(changes.length + 1))
      .filter((path) => !INDEXES.test(path) || /wmmail/i.test(path));
    expect(traces).toEqual([]);
  },
);
