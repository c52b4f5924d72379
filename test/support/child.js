import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { until } from './until.js';

const matches = (actual, expected) =>
  expected instanceof RegExp
    ? expected.test(actual ?? '')
    : expected !== null && typeof expected === 'object'
      ? Object.entries(expected).every(([key, value]) => matches(actual?.[key], value))
      : actual === expected;

/** A process that a test started, with everything that it has printed. */
export class Child {
  stdout = '';
  stderr = '';

  constructor(program, args, options) {
    this.process = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
    this.pid = this.process.pid;
    this.process.stdout?.setEncoding('utf8').on('data', (text) => (this.stdout += text));
    this.process.stderr?.setEncoding('utf8').on('data', (text) => (this.stderr += text));
    this.exited = new Promise((resolve, reject) => {
      this.process.on('error', reject).on('exit', (status, signal) => resolve(status ?? signal));
    });
    this.closed = new Promise((resolve) => this.process.on('close', resolve));
  }

  get isRunning() {
    return this.process.exitCode === null && this.process.signalCode === null;
  }

  /** The ids of the processes that it has started, and that have not been reaped. */
  get children() {
    const { pid } = this;
    return readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
  }

  /** What `--json` has printed so far. */
  get statuses() {
    return this.stdout.split('\n').slice(0, -1).map(JSON.parse);
  }

  /** Leaves out the lines that a busy machine prints before the first mailbox has answered. */
  get answeredStatuses() {
    return this.statuses.filter(({ mailboxes }) => mailboxes[0].error !== 'no answer yet');
  }

  get status() {
    const end = this.stdout.lastIndexOf('\n');
    return end < 0
      ? undefined
      : JSON.parse(this.stdout.slice(this.stdout.lastIndexOf('\n', end - 1) + 1, end));
  }

  /** How many checks `--verbose` has reported. */
  get checks() {
    return this.stderr.split(': checked: ').length - 1;
  }

  /** Waits until the latest status has these fields. */
  shows(expected, timeoutMs) {
    const describe = () =>
      `${JSON.stringify(expected)}\nstdout: ${this.stdout.slice(-1500)}\nstderr: ${this.stderr.slice(-1500)}`;
    return until(() => matches(this.status, expected) && this.status, describe, timeoutMs);
  }

  says(pattern) {
    return until(
      () => pattern.test(this.stderr),
      () => `${pattern} in: ${this.stderr.slice(-1500)}`,
    );
  }

  /** Forces a check and waits for it; needs `--verbose`. */
  async checkAgain() {
    const before = this.checks;
    this.signal('SIGUSR1');
    await until(() => this.checks > before);
  }

  /** A number from one of its files in /proc, such as ('io', 'rchar'). */
  figure(file, name) {
    return Number(
      new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(readFileSync(`/proc/${this.pid}/${file}`, 'utf8'))[1],
    );
  }

  signal(name) {
    this.process.kill(name);
  }

  async stop(signal = 'SIGTERM') {
    this.signal(signal);
    const timer = setTimeout(() => this.signal('SIGKILL'), 5000);
    return this.exited.finally(() => clearTimeout(timer));
  }
}
