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
import { cpuMs, median, report, residentMb } from './measure.js';

const TOTAL = 100_000;
const TURNS = 9;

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

/** Two mailboxes have half the messages each, and all are copies, which gives the most to compare. */
async function measure(box, types, oneIn) {
  const mailboxes = types.map((type, index) =>
    GENERATE[type](box.path(`much-unread-${index}`), TOTAL / types.length, oneIn),
  );
  const [mailbox] = mailboxes;
  const { type } = mailbox;
  const app = await dock(box, mailboxes.map(settingsOf), STILL);
  // `dock` counts checks, and one mailbox may have had two. The first alert saves each whole state, which must be over.
  for (const each of types) await app.says(new RegExp(`${each}: checked`));
  await sleep(2000);
  const costOf = async (change) => {
    const [cpu, written] = [cpuMs(app), app.figure('io', 'wchar')];
    change();
    await app.says(new RegExp(`${mailbox.unread} unread of ${mailbox.total}\n[^]{0,80}$`));
    await sleep(BETWEEN_DELIVERIES_MS);
    return { cpu: cpuMs(app) - cpu, kb: (app.figure('io', 'wchar') - written) / 1000 };
  };
  const turns = [];
  for (let turn = 0; turn < TURNS; turn++) {
    const { size } = statSync(mailbox.path);
    const delivery = await costOf(() => deliver(mailbox));
    turns.push({ delivery, read: await costOf(() => (READ[type](mailbox, size), mailbox.unread--)) });
  }
  // V8 gives back what it no longer needs once it has been idle for a while.
  if (oneIn === 1) await sleep(15_000);
  const resident = residentMb(app);
  await app.stop();
  for (const { path } of mailboxes) rmSync(path, { recursive: true });
  return { turns, resident };
}

/** 100,000 messages, all unread, against the same with 1,000 unread. */
export async function benchMuchUnread(box, bareMb) {
  for (const types of [['mbox'], ['maildir'], ['mh'], ['maildir', 'mbox']]) {
    const type = types.join(' + ');
    const [few, all] = [await measure(box, types, 100), await measure(box, types, 1)];
    for (const work of ['delivery', 'read']) {
      const cpu = ({ turns }) => median(turns.map((turn) => turn[work].cpu));
      report(`CPU per ${work}, 100,000 unread, ${type}`, cpu(all), 'ms');
      report('the same / 1,000 unread', cpu(all) / cpu(few), 'x', 2);
      report(`most written for a ${work}`, Math.max(...all.turns.map((turn) => turn[work].kb)), 'KB', 32);
    }
    report(`memory above bare Node, 100,000 unread, ${type}`, all.resident - bareMb, 'MB', 35);
  }
}
