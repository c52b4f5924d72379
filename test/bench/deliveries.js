// What one more message costs the icon.
import { setTimeout as sleep } from 'node:timers/promises';
import { assertFound, dock } from './copies.js';
import { timeMailcheck } from './counts.js';
import { deliver, generate, settingsOf, TYPES } from './generate.js';
import { cpuMs, inRounds, medianOver, report, reportRatio, timeChange } from './measure.js';
import { measurePanel } from './panel.js';

/** Long enough for each delivery's alert and saved state to count towards its cost. */
const BETWEEN_DELIVERIES_MS = 1100;
/** A still picture, so that an animation's cost is not counted. */
const STILL = { Animations: { New: { Frames: ['Tray/new-1.xpm'] } } };

async function dockOn(box, mailbox) {
  const docked = await dock(box, { ...STILL, Mailboxes: [settingsOf(mailbox)] });
  let spent = cpuMs(docked.app);
  /** Each cost starts where the last one ended, so that work which is put off counts too. */
  async function cost() {
    await sleep(BETWEEN_DELIVERIES_MS);
    const before = spent;
    spent = cpuMs(docked.app);
    return spent - before;
  }
  return { ...docked, mailbox, cost };
}

export async function benchDeliveries(bench) {
  const mbox = bench.mailbox('big', 'mbox');
  for (const type of TYPES) {
    const { box, desktop, icon, mailbox, cost } = await dockOn(bench.newBox(), bench.mailbox('big', type));
    const count = { x: icon.x + 4, y: icon.y + 52, width: 56, height: 7 };
    const rounds = await inRounds(21, {
      delay: () => timeChange(desktop, count, () => deliver(mailbox)),
      cpu: cost,
      mailcheck: () => timeMailcheck(box, mbox),
    });
    await assertFound(box, mailbox);
    report(
      `Delivery to changed icon: ${type}`,
      medianOver(rounds, (ms) => ms.delay),
      'ms',
      10,
    );
    reportRatio(
      `CPU per delivery, against mailcheck: ${type}`,
      rounds,
      (ms) => ms.cpu,
      (ms) => ms.mailcheck,
      1 / 25,
    );
    await box.dispose();
  }
}

/** 100,000 messages, all unread, against as many with 1,000 unread. The two icons take turns. */
export async function benchMuchUnread(bench) {
  for (const type of TYPES) {
    const start = (oneIn, box = bench.newBox()) =>
      dockOn(box, generate(type, box.path(type), 100_000, oneIn, { attached: '' }));
    const [few, all] = [await start(100), await start(1)];
    const deliverTo = ({ mailbox, cost }) => {
      deliver(mailbox);
      return cost();
    };
    const rounds = await inRounds(9, { few: () => deliverTo(few), all: () => deliverTo(all) });
    reportRatio(
      `CPU per delivery, 100,000 unread against 1,000: ${type}`,
      rounds,
      (ms) => ms.all,
      (ms) => ms.few,
      2,
    );
    bench.reportMemory(`100,000 unread, ${type}`, all.app, 60);
    if (type === 'maildir') await measurePanel(all, '100,000 unread');
    for (const { box, mailbox } of [few, all]) {
      await assertFound(box, mailbox);
      await box.dispose();
    }
  }
}
