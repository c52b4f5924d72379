// Each refusal must come from a process with a small heap and few seconds of CPU.
import { execFileSync } from 'node:child_process';
import { truncateSync } from 'node:fs';
import { expect } from 'vitest';
import { FROM_LINE, Mh } from './support/mail.js';
import { PROGRAM } from './support/sandbox.js';
import { scriptedImap, scriptedPop3 } from './support/scripted.js';
import { test } from './support/test.js';

const MiB = 1024 * 1024;

function capped(box, ...args) {
  const limits = 'ulimit -t 10; ulimit -d 1500000; exec "$@"';
  return box.exec('sh', ['-c', limits, 'sh', process.execPath, '--max-old-space-size=128', PROGRAM, ...args]);
}

function sparse(box, name, start = '') {
  const path = box.write(name, start);
  truncateSync(path, 8192 * MiB);
  return path;
}

function fifo(box, name) {
  execFileSync('mkfifo', [box.path(name)]);
  return box.path(name);
}

const oneLine = (text) => expect.stringMatching(new RegExp(`^WMMail: [^\\n]*${text}[^\\n]*\\n$`));

test.for([
  ['a huge file', (box) => sparse(box, 'c'), 'larger than the limit of 1 MiB'],
  ['deep nesting', (box) => box.write('c', '('.repeat(MiB)), ':1:65: nested deeper than the limit of 64'],
  ['an endless string', (box) => box.write('c', `"${'\\101'.repeat(MiB / 5)}`), 'no closing quote'],
  ['a FIFO', (box) => fifo(box, 'c'), 'it is a FIFO, not a file'],
  ['a device', () => '/dev/zero', 'it is a device, not a file'],
])('a configuration that is %s is refused', async ([, make, message], { box }) => {
  expect(await capped(box, '--once', make(box))).toEqual({ status: 2, stdout: '', stderr: oneLine(message) });
});

test('a configuration full of mistakes gets a bounded list', async ({ box }) => {
  const keys = Array.from({ length: 90_000 }, (_, index) => `K${index}=1;`).join('\n');
  const { status, stderr } = await capped(box, '--once', box.write('c', `{${keys}}`));
  const [notice, ...warnings] = stderr.trimEnd().split('\n');
  expect([status, notice, warnings.length]).toEqual([0, expect.stringContaining('no mailbox found'), 100]);
});

test.for([
  ['a huge file', (box) => sparse(box, 'x'), 'larger than the limit of 4 MiB'],
  ['too wide', (box) => box.write('x', '"2049 1 1 1"'), 'larger than the limit of 2048 x 2048'],
  [
    'full of promised colours',
    (box) => box.write('x', '"1 1 999999999999 1"'),
    'expected 999999999999 colours',
  ],
  ['a FIFO', (box) => fifo(box, 'x'), 'it is a FIFO, not a file'],
  ['a directory', (box) => box.home, 'it is a directory, not a file'],
])('a frame that is %s is refused', async ([, make, message], { box }) => {
  box.configure({
    Animations: { New: { Frames: [make(box)] } },
    Mailboxes: [new Mh(box.path('m')).settings()],
  });
  expect(await capped(box, '--check-config')).toMatchObject({ status: 0, stderr: oneLine(message) });
});

const flood =
  (first, unit) =>
  (_line, { socket }) => {
    const chunk = Buffer.from(unit.repeat(65_536 / unit.length));
    let chunksLeft = 4000;
    const pour = () => chunksLeft-- > 0 && !socket.destroyed && socket.write(chunk, pour);
    setImmediate(pour);
    return first;
  };
const only = (pattern, quirk) => (line, session) => (pattern.test(line) ? quirk(line, session) : undefined);

test.for([
  [
    'an endless mbox header',
    (box) => ({ Type: 'mbox', Options: { Path: sparse(box, 'm', `${FROM_LINE}Subject: `) } }),
    'header is longer than the limit of 16 MiB',
  ],
  [
    'huge sequences',
    (box) => (sparse(box, 'm/.mh_sequences'), new Mh(box.path('m')).settings()),
    'larger than the limit of 8 MiB',
  ],
  [
    'sequences in a FIFO',
    (box) => [new Mh(box.path('m')).settings(), fifo(box, 'm/.mh_sequences')][0],
    'it is a FIFO',
  ],
  [
    'endless command output',
    () => ({ Type: 'command', Options: { Command: 'yes' } }),
    'printed more than the limit of 64 KiB',
  ],
  [
    'an endless password',
    async (box) => (await scriptedPop3(box)).settings({ Password: undefined, PasswordCommand: 'yes' }),
    'more than the limit of 64 KiB',
  ],
  [
    'a huge ~/.netrc',
    async (box) => (sparse(box, '.netrc'), (await scriptedPop3(box)).settings({ Password: undefined })),
    'larger than the limit of 1 MiB',
  ],
  [
    'an endless IMAP line',
    async (box) => (await scriptedImap(box, { quirk: only(/SEARCH/, flood('* OK', 'x')) })).settings(),
    'line longer than the limit of 8 MiB',
  ],
  [
    'a huge IMAP literal',
    async (box) => (await scriptedImap(box, { quirk: only(/EXAMINE/, () => '* OK {999999999}') })).settings(),
    'longer than the limit of 8 MiB',
  ],
  [
    'an endless POP3 line',
    async (box) =>
      (await scriptedPop3(box, { uids: ['a'], quirk: only(/UIDL/, flood('+OK', 'x')) })).settings(),
    'line longer than the limit of 8 MiB',
  ],
  [
    'an endless POP3 list',
    async (box) =>
      (await scriptedPop3(box, { uids: ['a'], quirk: only(/UIDL/, flood('+OK', '1 abcd\r\n')) })).settings(),
    'reply is longer than the limit of',
  ],
])('%s fails its mailbox', async ([, make, message], { box }) => {
  box.configure({ Mailboxes: [await make(box)] });
  expect(await capped(box, '--once')).toMatchObject({ status: 1, stderr: oneLine(message) });
});

test('an UpdateInterval of zero is the default, and a negative one an error', async ({ box }) => {
  const mail = new Mh(box.path('m'));
  box.configure({ Mailboxes: [mail.settings({ UpdateInterval: 0 })] });
  expect(await capped(box, '--once')).toMatchObject({
    status: 0,
    stderr: oneLine('must be at least 1; using 15'),
  });
  box.configure({ Mailboxes: [mail.settings({ UpdateInterval: -1 })] });
  expect(await capped(box, '--watch')).toMatchObject({
    status: 2,
    stderr: oneLine('expected a whole number from 1'),
  });
});
