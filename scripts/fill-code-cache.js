// Runs the built program on some sample mail, so that bin/short-run.cjs saves the code that short runs need.
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';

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
  const script = "require('./bin/short-run.cjs').load(true).startShortRun(process.argv.slice(1))";
  for (const args of RUNS) {
    appendFileSync(join(home, 'mbox'), MBOX_MESSAGE);
    const options = { env: { HOME: home }, stdio: ['ignore', 'ignore', 'inherit'] };
    spawnSync(process.execPath, ['--eval', script, '--', ...args, join(home, 'config')], options);
  }
  rmSync(home, { recursive: true });
}
