// npm run deb [-- --with-node] [FOLDER]: builds a Debian package from what npm would pack.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { gzipSync } from 'node:zlib';

const HOME = '/usr/lib/wmmail';
/** The same releases as in bin/check-node.cjs. */
const NEEDS_NODEJS = 'nodejs (>= 20.19), nodejs (<< 21) | nodejs (>= 22.12)';
/** What Node's own builds are linked with. */
const NODE_NEEDS = 'libc6 (>= 2.28), libatomic1, libgcc-s1, libstdc++6';

const { version } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const run = (program, ...args) =>
  execFileSync(program, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();

/** The licence of the running Node, which must be fit to be copied to another machine. */
function findNodeLicence() {
  const isShared = ([name, value]) => name.startsWith('node_shared') && String(value) === 'true';
  if (Object.entries(process.config.variables).some(isShared))
    throw new Error(`${process.execPath} needs shared libraries of its own; use a Node from nodejs.org`);
  const places = ['../LICENSE', '../share/doc/nodejs/LICENSE'];
  const licence = places.map((place) => join(dirname(process.execPath), place)).find(fs.existsSync);
  if (!licence) throw new Error(`cannot find the LICENSE of ${process.execPath}, which must go with it`);
  return licence;
}

/** Lays the package's files out below `root`. */
function layOut(root, withNode) {
  const place = (path) => {
    fs.mkdirSync(dirname(join(root, path)), { recursive: true });
    return join(root, path);
  };
  const copy = (source, path) => fs.cpSync(source, place(path), { recursive: true, dereference: true });
  if (withNode) {
    copy(findNodeLicence(), '/usr/share/doc/wmmail/node-copyright');
    copy(process.execPath, `${HOME}/bin/node`);
  }

  run('npm', 'pack', '--silent', '--pack-destination', root);
  const [tarball, home] = [join(root, `wmmail-${version}.tgz`), dirname(place(`${HOME}/package.json`))];
  run('tar', '--extract', '--strip-components=1', '--file', tarball, '--directory', home);
  fs.rmSync(tarball);
  // Most of x11's package is its tests, examples and website.
  for (const name of fs.readdirSync(join(home, 'node_modules/x11')))
    if (!['lib', 'node_modules', 'package.json', 'LICENSE'].includes(name))
      fs.rmSync(join(home, 'node_modules/x11', name), { recursive: true });
  // npm would install the panel's library for drawing, and its binary for this machine, as optional dependencies.
  for (const name of fs
    .readdirSync('node_modules/@napi-rs')
    .filter((each) => /^canvas(-.*-gnu\w*)?$/.test(each)))
    copy(`node_modules/@napi-rs/${name}`, `${HOME}/node_modules/@napi-rs/${name}`);

  // The first node on a user's PATH may be too old.
  const program = join(home, 'bin/WMMail.cjs');
  const node = withNode ? `${HOME}/bin/node` : '/usr/bin/node';
  fs.writeFileSync(program, fs.readFileSync(program, 'utf8').replace('/usr/bin/env node', node));
  for (const name of ['WMMail', 'wmmail']) {
    fs.symlinkSync('../lib/wmmail/bin/WMMail.cjs', place(`/usr/bin/${name}`));
    fs.writeFileSync(place(`/usr/share/man/man1/${name}.1.gz`), gzipSync(fs.readFileSync('docs/WMMail.1')));
  }
  copy('defaults/WMMail.desktop', '/usr/share/applications/WMMail.desktop');
  copy('defaults/wmmail.svg', '/usr/share/icons/hicolor/scalable/apps/wmmail.svg');
  copy('dist/completions', '/usr/share');
  for (const [name, target] of Object.entries({
    docs: 'docs',
    'README.md': 'README.md',
    LICENSE: 'copyright',
  }))
    fs.renameSync(join(home, name), place(`/usr/share/doc/wmmail/${target}`));

  // The manual links to these two.
  fs.symlinkSync('copyright', place('/usr/share/doc/wmmail/LICENSE'));
  copy('CONTRIBUTING.md', '/usr/share/doc/wmmail/CONTRIBUTING.md');

  const control = [
    'Package: wmmail',
    `Version: ${version}`,
    `Architecture: ${run('dpkg', '--print-architecture')}`,
    'Maintainer: The WMMail authors',
    `Installed-Size: ${parseInt(run('du', '--summarize', '--block-size=1K', root))}`,
    `Depends: ${withNode ? NODE_NEEDS : NEEDS_NODEJS}`,
    'Recommends: ca-certificates, fontconfig, libnotify-bin, libsecret-tools, xdg-utils',
    'Section: mail',
    'Priority: optional',
    'Description: mail checker for the Window Maker Dock, system trays and status bars',
    ' WMMail tells you when mail arrives, and who wrote. It watches IMAP, POP3,',
    ' Maildir, mbox, MH and notmuch, and never changes your mail.',
  ];
  fs.writeFileSync(place('/DEBIAN/control'), `${control.join('\n')}\n`);
  run('chmod', '--recursive', 'u=rwX,go=rX', root);
}

const root = fs.mkdtempSync(join(tmpdir(), 'wmmail-deb-'));
try {
  const { values, positionals } = parseArgs({
    options: { 'with-node': { type: 'boolean' } },
    allowPositionals: true,
  });
  const [folder = '.'] = positionals;
  layOut(root, values['with-node']);
  const file = resolve(folder, `wmmail_${version}_${run('dpkg', '--print-architecture')}.deb`);
  run('dpkg-deb', '--root-owner-group', '--build', root, file);
  console.log(file);
} catch (error) {
  console.error(`Cannot build the package: ${error.message}`);
  process.exitCode = 1;
} finally {
  fs.rmSync(root, { recursive: true });
}
