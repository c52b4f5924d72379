import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Notmuch } from '../support/notmuch.js';
import { Sandbox } from '../support/sandbox.js';
import { BETWEEN_DELIVERIES_MS } from './docked.js';
import { median, report } from './measure.js';

const TOTAL = 100_000;
const DELIVERIES = 7;
const REST_MS = 10_000;

/** The messages are short, since indexing them takes minutes even so. */
async function generate(box) {
  const mail = new Notmuch(box);
  for (let index = 0; index < TOTAL; index++) {
    const date = new Date(1_700_000_000_000 + index * 60_000).toUTCString();
    const text = `From: ann@example.org\nSubject: ${index % 50 === 0 ? 'Report' : 'Old'}\nDate: ${date}\nMessage-ID: <bench${index}@example.org>\n\nText.\n`;
    writeFileSync(`${mail.maildir.path}/cur/${index}:2,`, text);
  }
  await box.output('notmuch', ['new', '--quiet']);
  return mail;
}

/** The page faults of the children that a process has waited for. Every child has some. */
const childFaults = ({ pid }) =>
  Number(readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ')[8]);

async function measure(box, mail, label) {
  let unread = Number(mail.run('count', 'tag:unread'));
  box.configure({ Mailboxes: [mail.settings({ UpdateInterval: 1 })] });
  const startedAt = performance.now();
  const app = box.watch();
  await app.shows({ unread }, 120_000);
  report(`notmuch, ${label}: first count`, performance.now() - startedAt, 'ms');

  const delays = [];
  for (let turn = 0; turn < DELIVERIES; turn++) {
    await sleep(BETWEEN_DELIVERIES_MS);
    mail.deliver();
    const indexedAt = performance.now();
    await app.shows({ unread: ++unread });
    delays.push(performance.now() - indexedAt);
  }
  report(`notmuch, ${label}: new mail shows`, median(delays), 'ms', 1000);
  report('the slowest of those', Math.max(...delays), 'ms', 1000);

  await sleep(3000);
  const [faults, checks] = [childFaults(app), app.checks];
  await sleep(REST_MS);
  if (faults === 0 || app.checks === checks) throw new Error('the measure of rest would show nothing');
  report('page faults of child processes at rest', childFaults(app) - faults, '', 0);
  await app.stop();
}

/** 100,000 messages in notmuch: the time from the end of `notmuch new` to the new count, and the cost at rest. */
export async function benchNotmuch(outer) {
  const box = new Sandbox();
  outer.onDispose(() => box.dispose());
  const mail = await generate(box);
  await measure(box, mail, 'all 100,000 unread');
  await box.output('notmuch', ['tag', '-unread', 'subject:Old']);
  await measure(box, mail, '2,000 of 100,000 unread');
  await box.dispose();
}
