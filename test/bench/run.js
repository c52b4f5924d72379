// npm run bench [-- PART...]. docs/performance.md lists the parts, and explains the figures.
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Sandbox } from '../support/sandbox.js';
import { benchOnce, benchRunning, benchStarts } from './counts.js';
import { benchDeliveries, benchMuchUnread } from './deliveries.js';
import { benchFolders } from './folders.js';
import { generate } from './generate.js';
import { printRow, report, residentMb } from './measure.js';
import { benchMemory } from './memory.js';
import { benchPanel } from './panel.js';
import { startWakeUps } from './wake-ups.js';

const PARTS = {
  deliveries: benchDeliveries,
  unread: benchMuchUnread,
  once: benchOnce,
  running: benchRunning,
  starts: benchStarts,
  folders: benchFolders,
  panel: benchPanel,
  memory: benchMemory,
};
const NAMES = [...Object.keys(PARTS), 'wakeups'];

/** The messages of a Maildir or MH folder, and of an mbox, and how many there are to each unread one. */
const SIZES = {
  big: { files: 100_000, mbox: 50_000, oneIn: 50 },
  tenth: { files: 10_000, mbox: 5000, oneIn: 50 },
  small: { files: 200, mbox: 100, oneIn: 2 },
  empty: { files: 0, mbox: 0, oneIn: 50 },
};

/** What a part works with. */
class Bench {
  #root = new Sandbox();
  #mailboxes = new Map();

  /** A home of its own, which is disposed of at the end at the latest. */
  newBox() {
    const box = new Sandbox();
    this.#root.onDispose(() => box.dispose());
    return box;
  }

  /** Generated at its first use, and then shared by the parts. */
  mailbox(size, type) {
    const name = `${size}-${type}`;
    if (!this.#mailboxes.has(name)) {
      const { files, mbox, oneIn } = SIZES[size];
      this.#mailboxes.set(name, generate(type, this.#root.path(name), type === 'mbox' ? mbox : files, oneIn));
      execFileSync('sync');
    }
    return this.#mailboxes.get(name);
  }

  async weighNode() {
    const bare = this.#root.spawn(process.execPath, ['-e', 'setInterval(() => {}, 1e6)']);
    await sleep(1000);
    this.nodeMb = residentMb(bare);
    await bare.stop();
  }

  reportMemory(what, app, limit) {
    report(`Memory above Node: ${what}`, residentMb(app) - this.nodeMb, 'MB', limit);
  }

  dispose() {
    return this.#root.dispose();
  }
}

const wanted = process.argv.length > 2 ? process.argv.slice(2) : NAMES;
const unknown = wanted.find((name) => !NAMES.includes(name));
if (unknown) {
  console.error(`There is no part "${unknown}". The parts are: ${NAMES.join(' ')}`);
  process.exit(2);
}

const bench = new Bench();
process.on('SIGINT', () => bench.dispose().then(() => process.exit(1)));
try {
  await bench.weighNode();
  const node = `Node ${process.versions.node}, which alone takes ${bench.nodeMb.toFixed(1)} MB`;
  console.log(`${node}, on ${cpus().length} x ${cpus()[0].model}\n`);
  printRow('Work', 'Measured', 'Limit', 'Result');
  printRow('---', '---', '---', '---');
  // These copies settle while the other parts run.
  const reportWakeUps = wanted.includes('wakeups') ? await startWakeUps(bench) : undefined;
  for (const [name, part] of Object.entries(PARTS)) if (wanted.includes(name)) await part(bench);
  await reportWakeUps?.();
  console.log(`\nThe run took ${(process.uptime() / 60).toFixed(1)} minutes.`);
} finally {
  await bench.dispose();
}
