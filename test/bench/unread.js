import {
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  appendFileSync,
  writeFileSync,
} from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { readEntry } from '../support/mail.js';
import { BETWEEN_DELIVERIES_MS, deliver, dock, settingsOf, STILL } from './docked.js';
import { generateMaildir, generateMbox, generateMh } from './generate.js';
import { cpuMs, medianOver, report, residentMb } from './measure.js';

const TOTAL = 100_000;
const ROUNDS = 9;

const GENERATE = { mbox: (...args) => generateMbox(...args, ''), maildir: generateMaildir, mh: generateMh };

/** Each reads the message that was just delivered. `size` is what the path had before that. */
const READ = {
  mbox: ({ path }, size) => (truncateSync(path, size), appendFileSync(path, readEntry())),
  maildir: ({ path, total }) => {
    const name = `${1_800_000_000 + total - 1}.bench`;
    renameSync(`${path}/new/${name}`, `${path}/cur/${name}:2,S`);
  },
  mh: ({ path }) =>
    writeFileSync(
      `${path}/.mh_sequences`,
      readFileSync(`${path}/.mh_sequences`, 'utf8').replace(/ \d+\n$/, ''),
    ),
};

/**
 * Starts the icon on mail of which one message in `oneIn` is unread. Two mailboxes have half the messages each, and all
 * are copies, which gives the most to compare.
 */
async function startOn(box, types, oneIn) {
  const mailboxes = types.map((type, index) =>
    GENERATE[type](box.path(`much-unread-${oneIn}-${index}`), TOTAL / types.length, oneIn),
  );
  const [mailbox] = mailboxes;
  const app = await dock(box, mailboxes.map(settingsOf), STILL);
  // `dock` counts checks, and one mailbox may have had two. The first alert saves each whole state, which must be over.
  for (const each of types) await app.says(new RegExp(`${each}: checked`));
  await sleep(2000);

  const spentSoFar = () => ({ cpu: cpuMs(app), kb: app.figure('io', 'wchar') / 1000 });
  let spent;
  // Each cost starts where the last one ended, so that work which is put off until the other icon's turn counts too.
  async function costOf(change) {
    const before = spent ?? spentSoFar();
    change();
    await app.says(new RegExp(`${mailbox.unread} unread of ${mailbox.total}\n[^]{0,80}$`));
    await sleep(BETWEEN_DELIVERIES_MS);
    spent = spentSoFar();
    return { cpu: spent.cpu - before.cpu, kb: spent.kb - before.kb };
  }
  return {
    app,
    async deliverAndRead() {
      const { size } = statSync(mailbox.path);
      const delivery = await costOf(() => deliver(mailbox));
      return { delivery, read: await costOf(() => (READ[mailbox.type](mailbox, size), mailbox.unread--)) };
    },
    async stop() {
      await app.stop();
      for (const { path } of mailboxes) rmSync(path, { recursive: true });
    },
  };
}

/** 100,000 messages, all unread, against the same with 1,000 unread. The two icons take turns. */
export async function benchMuchUnread(box, bareMb) {
  for (const types of [['mbox'], ['maildir'], ['mh'], ['maildir', 'mbox']]) {
    const type = types.join(' + ');
    const [few, all] = [await startOn(box, types, 100), await startOn(box, types, 1)];
    const rounds = [];
    while (rounds.length < ROUNDS)
      rounds.push({ few: await few.deliverAndRead(), all: await all.deliverAndRead() });
    for (const work of ['delivery', 'read']) {
      const cpu = medianOver(rounds, (round) => round.all[work].cpu);
      const ratio = medianOver(rounds, (round) => round.all[work].cpu / round.few[work].cpu);
      report(`CPU per ${work}, 100,000 unread, ${type}`, cpu, 'ms');
      report('the same / 1,000 unread', ratio, 'x', 2);
      report(`most written for a ${work}`, Math.max(...rounds.map((round) => round.all[work].kb)), 'KB', 32);
    }
    // V8 gives back what it no longer needs once it has been idle for a while.
    await sleep(15_000);
    report(`memory above bare Node, 100,000 unread, ${type}`, residentMb(all.app) - bareMb, 'MB', 35);
    await Promise.all([few.stop(), all.stop()]);
  }
}
