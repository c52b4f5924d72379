// Runs the built program on some sample mail, and keeps the compiled code that short runs need in dist/.
import { spawnSync } from 'node:child_process';
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';

const MESSAGE =
  'From: A <a@example.org>\nSubject: B\nMessage-ID: <c@example.org>\nDate: 1 Jan 2020 00:00 +0000\n\n';
const MBOX_MESSAGE = `From a@example.org Wed Jan  1 00:00:00 2020\nStatus: O\n${MESSAGE}`;
const entry = (path) => `{ Type = ${basename(path)}; Options = { Path = "~/${path}"; }; }`;
const MAILBOXES = ['mbox', 'maildir', 'mh'].flatMap((type) => [type, `empty/${type}`]);
const FILES = {
  config: `{ Mailboxes = (${MAILBOXES.map(entry).join()}); }`,
  // This is large enough for the first run to save its scan, and for the second to resume it.
  mbox: `${MBOX_MESSAGE}${'Text.\n'.repeat(200_000)}\n`,
  'maildir/new/1': MESSAGE,
  'maildir/cur/2:2,S': MESSAGE,
  'mh/1': MESSAGE,
  'mh/.mh_sequences': 'unseen: 1\n',
  'empty/mbox': '',
  'empty/maildir/cur/.keep': '',
  'empty/mh/.mh_sequences': 'unseen:\n',
  '.mh_profile': 'Path: .\nUnseen-Sequence: unseen\n',
};
const RUNS = [
  ['--once', '--json'],
  ['--status', '--format', 'waybar'],
];

export function fillCodeCache() {
  const home = mkdtempSync(join(tmpdir(), 'wmmail-build-'));
  for (const [name, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(home, name)), { recursive: true });
    writeFileSync(join(home, name), text);
  }
  const [preload, cache] = [join(home, 'preload.cjs'), join(home, 'short-run.cache')];
  const [userCache, target] = [resolve('bin/user-cache.cjs'), cache].map((path) => JSON.stringify(path));
  writeFileSync(preload, `require(${userCache}).saveForBuild(${target});`);
  for (const args of RUNS) {
    appendFileSync(join(home, 'mbox'), MBOX_MESSAGE);
    const options = { env: { HOME: home }, stdio: ['ignore', 'ignore', 'inherit'] };
    spawnSync(
      process.execPath,
      ['--require', preload, 'bin/WMMail.cjs', ...args, join(home, 'config')],
      options,
    );
  }
  if (existsSync(cache)) writeFileSync('dist/short-run.cache', readFileSync(cache));
  rmSync(home, { recursive: true });
}
