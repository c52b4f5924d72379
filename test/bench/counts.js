// How long it takes to count a mailbox: for the first time, again, and with the scan cache.
import { closeSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { PROGRAM } from '../support/sandbox.js';
import { timeCounts } from './copies.js';
import { deliver, settingsOf, TYPES } from './generate.js';
import { inRounds, reportRatio, timeCommand } from './measure.js';

/** Times runs of WMMail on one mailbox, in a home of their own. */
class Runs {
  constructor(bench, size, type) {
    this.mailbox = bench.mailbox(size, type);
    this.box = bench.newBox();
    this.box.configure({ Mailboxes: [settingsOf(this.mailbox)] });
  }

  /** Removes the scan cache and the saved state, so that the next run is a first one. */
  afresh() {
    for (const name of ['.cache', '.local']) rmSync(this.box.path(name), { recursive: true, force: true });
    return this;
  }

  once() {
    const { unread, total } = this.mailbox;
    const counts = new RegExp(`^[^[]*"unread":${unread},"total":${total},`);
    return timeCommand(this.box, [process.execPath, PROGRAM, '--once', '--json'], counts);
  }

  watch() {
    return timeCounts(this.mailbox, () => this.box.start('--watch', '--json'));
  }

  async start() {
    const { app, ms } = await this.watch();
    await app.stop();
    return ms;
  }
}

export const timeMailcheck = (box, { path, unread }) =>
  timeCommand(
    box,
    ['mailcheck', '-c', '-f', box.write('mailcheckrc', `${path}\n`)],
    new RegExp(` ${unread} `),
  );

const timeMlist = (box, { path, unread, total }) =>
  timeCommand(box, ['mlist', '-i', path], new RegExp(`\\b${unread} unseen .* ${total} msg`));

export async function benchOnce(bench) {
  for (const type of TYPES) {
    const [big, tenth, empty] = ['big', 'tenth', 'empty'].map((size) => new Runs(bench, size, type));
    const rounds = await inRounds(15, {
      peer: () => ({ mbox: timeMailcheck, maildir: timeMlist })[type]?.(big.box, big.mailbox),
      big: () => big.afresh().once(),
      tenth: () => tenth.afresh().once(),
      empty: () => empty.afresh().once(),
      node: () => timeCommand(big.box, [process.execPath, '-e', '0'], /^$/),
    });
    const compare = (work, ...figures) => reportRatio(work, rounds, ...figures);
    if (type === 'mbox')
      compare(
        'First `--once`, against mailcheck: mbox',
        (ms) => ms.big,
        (ms) => ms.peer,
        1,
      );
    if (type === 'maildir')
      compare(
        'First `--once` less an empty one, against mlist: maildir',
        (ms) => ms.big - ms.empty,
        (ms) => ms.peer,
        3.5,
      );
    compare(
      `First \`--once\`, against a tenth of the mail: ${type}`,
      (ms) => ms.big,
      (ms) => ms.tenth,
      10,
    );
    compare(
      `Empty \`--once\`, against \`node -e 0\`: ${type}`,
      (ms) => ms.empty,
      (ms) => ms.node,
      2.5,
    );
  }
}

/** Marks the first message unread, or read again, in place. Only a full count can find that. */
function toggleFirstMessage(mbox) {
  const file = openSync(mbox.path, 'r+');
  const start = Buffer.alloc(4096);
  readSync(file, start);
  const at = start.indexOf('\nStatus: ') + '\nStatus: '.length;
  const wasRead = start.toString('latin1', at, at + 1) === 'R';
  writeSync(file, wasRead ? ' ' : 'R', at);
  closeSync(file);
  mbox.unread += wasRead ? 1 : -1;
}

export async function benchRunning(bench) {
  for (const type of TYPES) {
    const big = new Runs(bench, 'big', type);
    const rounds = await inRounds(9, { start: () => big.afresh().start(), once: () => big.afresh().once() });
    reportRatio(
      `First count by \`--watch\`, against \`--once\`: ${type}`,
      rounds,
      (ms) => ms.start,
      (ms) => ms.once,
      2,
    );
  }

  const [running, alone] = [new Runs(bench, 'big', 'mbox'), new Runs(bench, 'big', 'mbox')];
  const { app } = await running.watch();
  // With the round that warms up, the mbox is toggled an even number of times.
  const rounds = await inRounds(7, {
    recount: async () => {
      await sleep(1500);
      toggleFirstMessage(running.mailbox);
      return (await timeCounts(running.mailbox, () => app)).ms;
    },
    once: () => alone.afresh().once(),
  });
  await app.stop();
  reportRatio(
    'Recount by `--watch`, against `--once`: mbox',
    rounds,
    (ms) => ms.recount,
    (ms) => ms.once,
    2,
  );
}

export async function benchStarts(bench) {
  for (const type of ['mbox', 'maildir']) {
    const [big, empty] = ['big', 'empty'].map((size) => new Runs(bench, size, type));
    for (const [mode, run] of Object.entries({
      watch: (runs) => runs.start(),
      once: (runs) => runs.once(),
    })) {
      const rounds = await inRounds(15, {
        big: () => {
          if (type === 'mbox') deliver(big.mailbox);
          return run(big);
        },
        empty: () => run(empty),
      });
      reportRatio(
        `Later \`--${mode}\`, against an empty mailbox: ${type}`,
        rounds,
        (ms) => ms.big,
        (ms) => ms.empty,
        1.5,
      );
    }
  }
}
