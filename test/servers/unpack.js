// These servers' Debian packages would displace Dovecot and the mail transport, so they are unpacked, never installed.
import { execFileSync, spawnSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Not in the project, which the servers' own user may be unable to enter. */
const CACHE = join(tmpdir(), 'wmmail-servers');
const PACKAGES = {
  cyrus: [
    'cyrus-common',
    'cyrus-imapd',
    'cyrus-pop3d',
    'sasl2-bin',
    'libsasl2-modules',
    'libsasl2-modules-db',
  ],
  courier: ['courier-base', 'courier-imap', 'courier-pop', 'courier-authlib', 'gamin'],
  mailutils: ['mailutils-imap4d', 'mailutils-pop3d'],
};

const run = (program, args, cwd) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe', env: { ...process.env, LC_ALL: 'C' } });

function missingLibraries(packages) {
  const plan = run('apt-get', ['install', '--simulate', '--no-install-recommends', ...packages]);
  return [...plan.matchAll(/^Inst (lib\S+|\S+-libs) /gm)]
    .map(([, name]) => name)
    .filter((name) => !/-perl$/.test(name));
}

function download(packages, folder) {
  const attempt = () =>
    run('apt-get', ['download', ...new Set([...packages, ...missingLibraries(packages)])], folder);
  try {
    attempt();
  } catch {
    // The lists are missing or out of date.
    run('apt-get', ['update', '-qq']);
    attempt();
  }
}

function openCache() {
  if (process.getuid() !== 0 || spawnSync('apt-get', ['--version']).error)
    throw new Error('Cyrus, Courier and Mailutils are tested only as root, on Debian');
  mkdirSync(CACHE, { recursive: true });
  const stats = lstatSync(CACHE);
  if (!stats.isDirectory() || stats.uid !== 0) throw new Error(`${CACHE} is not a directory of root's`);
  chmodSync(CACHE, 0o755);
}

/** Gives the root of a server's files, and the environment that finds its libraries. `adapt` runs once on them. */
export function unpack(name, adapt) {
  openCache();
  const root = join(CACHE, name);
  if (!existsSync(root)) {
    const work = mkdtempSync(join(CACHE, 'work-'));
    try {
      download(PACKAGES[name], work);
      for (const file of readdirSync(work)) run('dpkg-deb', ['--extract', file, 'root'], work);
      adapt?.(join(work, 'root'));
      if (!existsSync(root)) renameSync(join(work, 'root'), root);
    } finally {
      rmSync(work, { recursive: true, force: true });
    }
  }
  const multiarch = readdirSync('/usr/lib').find((folder) => folder.includes('-linux-'));
  const libraries = [`usr/lib/${multiarch}`, `lib/${multiarch}`, 'usr/lib', 'usr/lib/courier-authlib'];
  const folders = libraries.map((folder) => join(root, folder));
  return { root, env: { LD_LIBRARY_PATH: folders.join(':'), SASL_PATH: join(folders[0], 'sasl2') } };
}
