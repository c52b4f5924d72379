import { spawn } from 'node:child_process';
import { causeOf } from '../common/errors.js';
import { type Log, ProblemReporter } from '../common/log.js';
import { describeExit } from '../common/shell.js';

import type { MailboxStatus } from '../monitor/status.js';

/** Mail text reaches a command only this way, never as part of its text. */
function environmentFor(mailbox: MailboxStatus | undefined): Record<string, string> {
  return {
    WMMAIL_MAILBOX: mailbox?.name ?? '',
    WMMAIL_UNREAD: String(mailbox?.unread ?? ''),
    WMMAIL_TOTAL: String(mailbox?.total ?? ''),
    WMMAIL_FROM: mailbox?.newest[0]?.from ?? '',
    WMMAIL_SUBJECT: mailbox?.newest[0]?.subject ?? '',
  };
}

/** Starts the commands of one key. They may be mail clients, so they are never waited for or killed. */
export class Hook {
  readonly #running = new Map<string, number>();
  readonly #problems: ProblemReporter;

  constructor(
    private readonly key: string,
    log: Log,
    private readonly mostRunning = Infinity,
  ) {
    this.#problems = new ProblemReporter(log);
  }

  run(command: string, mailbox: MailboxStatus | undefined): void {
    const failed = (message: string) => this.#problems.failed(this.key, message);
    if ((this.#running.get(command) ?? 0) >= this.mostRunning) {
      failed(`${this.mostRunning} earlier runs have not ended, so it was not started again`);
      return;
    }
    try {
      const env = { ...process.env, ...environmentFor(mailbox) };
      const child = spawn('/bin/sh', ['-c', command], { detached: true, stdio: 'ignore', env });
      child.on('error', (error) => failed(`cannot run the command: ${causeOf(error)}`));
      if (child.pid === undefined) return;
      this.#count(command, 1);
      child.on('exit', (status, signal) => {
        this.#count(command, -1);
        if (status === 0) this.#problems.succeeded(this.key);
        else failed(`the command ${describeExit(status, signal)}`);
      });
    } catch (error) {
      failed(`cannot run the command: ${causeOf(error)}`);
    }
  }

  #count(command: string, change: number): void {
    this.#running.set(command, (this.#running.get(command) ?? 0) + change);
  }
}
