// The monitor and its saved state under a fake clock, with mailboxes in memory. For tests about hours, days and order.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { vi } from 'vitest';
import { Problems } from '../../src/common/problems.js';
import { Store } from '../../src/saved-state/store.js';
import { Monitor } from '../../src/scheduler/monitor.js';
import { load } from './test.js';

const QUIET_LOG = { debug() {}, info() {}, warn() {}, error() {} };
const FAKED = ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date', 'performance'];

/** Like a server's folder, it gives no report while the monitor's validator is still good. */
class MemoryMailbox {
  unread = new Map();
  /** The subject of each header that has been asked for. */
  headersRead = [];
  #version = 0;
  #total = 0;

  constructor(name) {
    this.location = name;
  }

  deliver(subject, { from = 'ann@example.org', time = Date.now() } = {}) {
    const text = `From: ${from}\nSubject: ${subject}\nMessage-ID: <${subject}@x>\nDate: 5 Jan 2026 10:00 +0000\n\n`;
    this.unread.set(++this.#total, { subject, time, bytes: Buffer.from(text) });
    this.#change();
  }

  read(...subjects) {
    for (const [id, { subject }] of this.unread) if (subjects.includes(subject)) this.unread.delete(id);
    this.#change();
  }

  watch(listener) {
    this.listener = listener;
  }

  async check({ remembered, report }) {
    if (this.fault) throw this.fault;
    const validator = String(this.#version);
    if (remembered.validator === validator && this.#reportedTo === this.listener) return {};
    this.#reportedTo = this.listener;
    const ids = new Set(this.unread.keys());
    const headers = async (wanted) => {
      this.headersRead.push(...wanted.map((id) => this.unread.get(id)?.subject));
      return wanted.map((id) => this.unread.get(id));
    };
    const messages = { latest: (count) => [...ids].reverse().slice(0, count), headers };
    await report({ kind: 'list', ids, total: this.#total, unread: ids.size, validator, messages });
    return {};
  }

  #reportedTo;

  #change() {
    this.#version++;
    this.listener?.changed();
  }
}

export class TimedWorld {
  /** By name. */
  mail = {};
  /** The subjects of each alert. */
  alerts = [];
  listSize = 100;

  /** `entries` has each mailbox's keys by its name. `time` is local time in `zone`. */
  constructor(box, { time, zone = 'Europe/Berlin', entries, top = {}, configPath = 'conf' }) {
    Object.assign(this, { box, entries, top, configPath });
    vi.stubEnv('TZ', zone);
    vi.useFakeTimers({ toFake: FAKED, now: new Date(time) });
    for (const name of Object.keys(entries)) this.mail[name] = new MemoryMailbox(`${configPath} ${name}`);
    box.onDispose(() => this.dispose());
  }

  static async start(box, options) {
    const world = new TimedWorld(box, options);
    await world.start();
    return world;
  }

  get shows() {
    return [this.status.state, this.status.unread, this.status.arrived];
  }

  get listed() {
    return this.status.messages.map(({ subject }) => subject);
  }

  async start() {
    const run = (this.run = { isKilled: false });
    const problems = new Problems(QUIET_LOG);
    const { configPath } = this;
    const store = new Store({
      role: 'alerting',
      configPath,
      log: QUIET_LOG,
      problems,
      mayWrite: () => !run.isKilled,
    });
    const alert = (given) => {
      this.lastAlert = given;
      return (
        this.alerts.push(given.arrivals.flatMap(({ messages }) => messages.map(({ subject }) => subject))) > 0
      );
    };
    this.monitor = new Monitor(
      { status: (status) => (this.status = status), alert },
      { log: QUIET_LOG, problems, store },
    );
    await this.reload();
  }

  async reload() {
    const entry = ([Name, keys]) => ({
      Name,
      Type: 'command',
      UpdateInterval: '14d',
      Options: { Command: Name },
      ...keys,
    });
    const { settings, messages } = await load(this.box, {
      ...this.top,
      Mailboxes: Object.entries(this.entries).map(entry),
    });
    if (messages.length > 0) throw new Error(messages.join('\n'));
    const mailboxes = settings.mailboxes.map((each) => ({ ...each, source: this.mail[each.name] }));
    await this.monitor.configure(mailboxes, this.listSize);
    await this.pass();
  }

  async stop({ isKill = false } = {}) {
    if (this.run) this.run.isKilled = isKill;
    await this.monitor?.close();
    this.monitor = undefined;
  }

  async dispose() {
    await this.stop({ isKill: true });
    vi.useRealTimers();
  }

  /** Lets the checks that have been asked for end, with no time passing. */
  async settle() {
    for (let turn = 0; turn < 12; turn++) await nextTurn();
    await vi.dynamicImportSettled();
    for (let turn = 0; turn < 4; turn++) await nextTurn();
  }

  /** The default is long enough for an alert. */
  async pass(milliseconds = 2000) {
    await this.settle();
    await vi.advanceTimersByTimeAsync(milliseconds);
    await this.settle();
  }

  /** As a suspend or the setting of the clock does, this moves the wall clock and leaves the timers alone. */
  async jumpTo(time) {
    vi.setSystemTime(new Date(time));
    await this.pass(12_000);
  }

  async send(command) {
    this.monitor.send(command);
    await this.pass();
  }

  takeAlerts() {
    return this.alerts.splice(0);
  }
}
