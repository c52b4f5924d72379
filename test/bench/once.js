import { rmSync } from 'node:fs';
import { PROGRAM, toPlist } from '../support/sandbox.js';
import { medianOver, report, timeCommands } from './measure.js';

export const configFor = (box, { type, path }) =>
  box.write(`${path}.conf`, toPlist({ Mailboxes: [{ Type: type, Options: { Path: path } }] }));

export const hasCounts = (output, { unread, total }) =>
  output.includes(`"unread":${unread},"total":${total},`);

export function once(box, mailbox, before) {
  const argv = [process.execPath, PROGRAM, '--once', '--json', configFor(box, mailbox)];
  return { argv, check: (output) => hasCounts(output, mailbox), before };
}

const numbersIn = (text) => text.match(/\d+/g).map(Number);
const hasAll = (output, ...numbers) => numbers.every((number) => numbersIn(output).includes(number));

/** What a start alone costs. These runs are short, so it takes many to rise above the noise. */
function benchEmpty(box, empty) {
  const forget = () => rmSync(box.path('.cache'), { recursive: true, force: true });
  const rounds = timeCommands(
    box,
    {
      bare: { argv: [process.execPath, '-e', '0'], check: (output) => output === '' },
      ...Object.fromEntries(
        Object.entries(empty).map(([type, mailbox]) => [type, once(box, mailbox, forget)]),
      ),
    },
    61,
  );
  report(
    'node -e 0',
    medianOver(rounds, (ms) => ms.bare),
    'ms',
  );
  for (const type of Object.keys(empty)) {
    const ratio = medianOver(rounds, (ms) => ms[type] / ms.bare);
    report(`empty ${type} / node -e 0`, ratio, 'x', 1.5);
  }
}

/** First-ever counts, beside the peers. Gives mailcheck's time. */
export function benchOnce(box, { big, tenth, empty }) {
  const { mbox, maildir, mh } = big;
  box.write('.mh_profile', 'Path: .\nUnseen-Sequence: unseen\n');
  const ours = Object.keys(big).flatMap((type) =>
    Object.entries({ big, tenth, empty }).map(([size, set]) => [
      `--once, ${size} ${type}`,
      once(box, set[type], () => rmSync(box.path('.cache'), { recursive: true, force: true })),
    ]),
  );
  const rounds = timeCommands(box, {
    'mailcheck -c': {
      argv: ['mailcheck', '-c', '-f', box.write('mailcheckrc', `${mbox.path}\n`)],
      check: (output) => hasAll(output, mbox.unread),
    },
    'grep -c': { argv: ['grep', '-c', '^From ', mbox.path], check: (output) => hasAll(output, mbox.total) },
    'mlist -i': {
      argv: ['mlist', '-i', maildir.path],
      check: (output) => hasAll(output, maildir.unread, maildir.total),
    },
    flist: { argv: ['flist', `+${mh.path}`], check: (output) => hasAll(output, mh.unread, mh.total) },
    ...Object.fromEntries(ours),
  });
  const medianMs = (name) => medianOver(rounds, (ms) => ms[name]);
  for (const name of Object.keys(rounds[0])) report(name, medianMs(name), 'ms');

  const peer = (name) => (ms) => ms[name];
  const whole = (size, type) => (ms) => ms[`--once, ${size} ${type}`];
  const net = (size, type) => (ms) => whole(size, type)(ms) - whole('empty', type)(ms);
  function compare(work, first, second, target) {
    const ratio = medianOver(rounds, (ms) => first(ms) / second(ms));
    report(work, ratio, 'x', target);
  }
  compare('mbox, whole process / mailcheck', whole('big', 'mbox'), peer('mailcheck -c'), 0.85);
  compare('grep -c / mailcheck', peer('grep -c'), peer('mailcheck -c'));
  compare('Maildir less an empty one / mlist -i', net('big', 'maildir'), peer('mlist -i'), 2.5);
  compare('MH less an empty one / flist', net('big', 'mh'), peer('flist'));
  for (const type of Object.keys(big)) {
    compare(`ten times the mail, ${type}`, whole('big', type), whole('tenth', type), 10);
    compare(`the same, less an empty one's time`, net('big', type), net('tenth', type));
  }
  benchEmpty(box, empty);
  return medianMs('mailcheck -c');
}
