import { rmSync } from 'node:fs';
import { PROGRAM, toPlist } from '../support/sandbox.js';
import { report, timeCommands } from './measure.js';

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
  const ms = timeCommands(
    box,
    {
      bare: { argv: [process.execPath, '-e', '0'], check: (output) => output === '' },
      ...Object.fromEntries(
        Object.entries(empty).map(([type, mailbox]) => [type, once(box, mailbox, forget)]),
      ),
    },
    61,
  );
  report('node -e 0', ms.bare, 'ms');
  for (const type of Object.keys(empty)) report(`empty ${type} / node -e 0`, ms[type] / ms.bare, 'x', 1.5);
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
  const ms = timeCommands(box, {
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
  for (const [name, time] of Object.entries(ms)) report(name, time, 'ms');

  const net = (size, type) => ms[`--once, ${size} ${type}`] - ms[`--once, empty ${type}`];
  report('mbox, whole process / mailcheck', ms['--once, big mbox'] / ms['mailcheck -c'], 'x', 0.85);
  report('grep -c / mailcheck', ms['grep -c'] / ms['mailcheck -c'], 'x');
  report('Maildir less an empty one / mlist -i', net('big', 'maildir') / ms['mlist -i'], 'x', 2.5);
  report('MH less an empty one / flist', net('big', 'mh') / ms.flist, 'x');
  for (const type of Object.keys(big)) {
    report(`ten times the mail, ${type}`, ms[`--once, big ${type}`] / ms[`--once, tenth ${type}`], 'x', 10);
    report(`the same, less an empty one's time`, net('big', type) / net('tenth', type), 'x');
  }
  benchEmpty(box, empty);
  return ms['mailcheck -c'];
}
