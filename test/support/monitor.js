import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { Problems } from '../../src/common/problems.js';
import { Monitor } from '../../src/scheduler/monitor.js';
import { Store } from '../../src/saved-state/store.js';
import { load } from './test.js';
import { until } from './until.js';

const QUIET_LOG = { debug() {}, info() {}, warn() {}, error() {} };

/** The monitor with its saved state, in this process. A mailbox is checked only when the test says so. */
export class RunningMonitor {
  /** The subjects of each alert. */
  alerts = [];
  /** Is called in the middle of each alert. */
  onAlert = () => {};
  #isKilled = false;
  #mailboxes = new Map();

  /** Resolves when each mailbox has had its first check. `before` may prepare the monitor for its start. */
  static async start(box, settings, { configPath = 'conf', before } = {}) {
    const running = new RunningMonitor(box, configPath);
    before?.(running);
    await running.configure(settings);
    return running;
  }

  constructor(box, configPath) {
    const problems = new Problems(QUIET_LOG);
    const mayWrite = () => !this.#isKilled;
    const store = new Store({ role: 'alerting', configPath, log: QUIET_LOG, problems, mayWrite });
    const alert = ({ arrivals }) => {
      if (this.#isKilled) return false;
      this.alerts.push(arrivals.flatMap(({ messages }) => messages.map(({ subject }) => subject)));
      this.onAlert();
      return true;
    };
    this.box = box;
    this.monitor = new Monitor(
      { status: (status) => (this.status = status), alert },
      { log: QUIET_LOG, problems, store },
    );
    box.onDispose(() => this.kill());
  }

  get shows() {
    return [this.status.state, this.status.unread];
  }

  /** The subjects of all alerts since the last call. */
  takeAlerts() {
    return this.alerts.splice(0).flat();
  }

  async configure(settings) {
    const loaded = await load(this.box, { AlertDelay: 0, ...settings });
    if (loaded.messages.length > 0) throw new Error(loaded.messages.join('\n'));
    const { mailboxes } = loaded.settings;
    for (const { name, source, signature } of mailboxes)
      if (this.#mailboxes.get(name)?.signature !== signature) this.#control(name, source, signature);
    const checks = mailboxes.map(({ name }) => this.#nextCheck(name));
    await this.monitor.configure(mailboxes, 50);
    await Promise.all(checks);
    await this.#settle();
  }

  /** Checks these mailboxes one after the other, each with its alert. */
  async check(...names) {
    for (const name of names) {
      const checked = this.#nextCheck(name);
      this.#mailboxes.get(name).changed();
      await checked;
      await this.#settle();
    }
  }

  async acknowledge() {
    this.monitor.send({ name: 'acknowledge' });
    await this.#settle();
  }

  stop() {
    return this.monitor.close();
  }

  /** As kill -9 does: nothing more is saved. */
  kill() {
    this.#isKilled = true;
    return this.stop();
  }

  #control(name, source, signature) {
    const mailbox = { signature, waiting: [] };
    const check = source.check.bind(source);
    source.watch = (listener) => (mailbox.changed = listener.changed);
    source.check = async (request) => {
      const waiting = mailbox.waiting.splice(0);
      const notes = await check(request).finally(() => waiting.forEach((resolve) => resolve()));
      return { ...notes, recheckInMs: undefined };
    };
    this.#mailboxes.set(name, mailbox);
  }

  #nextCheck(name) {
    return new Promise((resolve) => this.#mailboxes.get(name).waiting.push(resolve));
  }

  /** Timers fire in order, so that of an alert with no delay comes before this one. */
  async #settle() {
    await nextTurn();
    await sleep(2);
    await nextTurn();
    await until(() => this.status || this.#isKilled);
  }
}
