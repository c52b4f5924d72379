// With no tray there is no icon and no badge, so notifications say what the user would otherwise never learn.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describeProblem } from '../common/problems.js';
import { currentDesktop, GNOME_TRAY_EXTENSION } from '../system/desktop-session.js';
import { ownFolder, replaceFile } from '../system/own-files.js';
import type { FaultKind } from '../common/fault.js';
import { type Command, groupByError, type Status } from '../state-machine/status.js';
import { say, sayMoreProblems } from '../i18n/words.js';
import { isGnomeLocked } from './notification-daemon.js';
import type { Notifier } from './notifier.js';

/** A fault that may be temporary, such as a disk that is away, gets a notification only if it lasts for this long. */
const LASTING_MS = 120_000;
const TEMPORARY_FAULTS: FaultKind[] = ['timeout', 'delay', 'proxy'];
const MOST_LINES = 3;
const MOST_NAMES = 3;

interface ProblemLine {
  /** What the problem is about. This stays the same while the wording changes, as that of a countdown does. */
  subject: string;
  line: string;
  mayBeTemporary: boolean;
  needsSignIn?: boolean;
}

function problemsOf({ mailboxes, problems }: Status): ProblemLine[] {
  // Being offline is ordinary, and nothing for the user to mend.
  const failing = groupByError(mailboxes.filter((each) => !each.isPending && each.offlineSince === null));
  const ofMailboxes = Array.from(failing, ([error, group]) => {
    const names = group.slice(0, MOST_NAMES).map(({ name }) => name);
    const fault = group[0]?.fault ?? null;
    const mayBeTemporary = fault === null || TEMPORARY_FAULTS.includes(fault);
    const more = group.length > names.length ? ', …' : '';
    return {
      subject: `${group[0]?.id ?? ''} ${mayBeTemporary}`,
      line: `${names.join(', ')}${more}: ${error}`,
      mayBeTemporary,
      needsSignIn: fault === 'sign-in',
    };
  });
  const others = problems.map((problem): ProblemLine => ({
    subject: problem.subject || problem.message,
    line: describeProblem(problem),
    mayBeTemporary: false,
  }));
  // The missing tray has a notification of its own, and a notify-send that fails cannot show its own failure.
  return [...ofMailboxes, ...others.filter(({ subject }) => subject !== 'Tray' && subject !== 'Notify')];
}

function linesFor(problems: ProblemLine[]): string[] {
  const lines = problems.slice(0, MOST_LINES).map(({ line }) => line);
  const more = problems.length - lines.length;
  return more > 0 ? [...lines, sayMoreProblems(more)] : lines;
}

function adviceOnTray(): string {
  if (currentDesktop() !== 'gnome')
    return say('Add a system tray to your panel, or install one such as trayer.');
  const { name, packageName } = GNOME_TRAY_EXTENSION;
  return say('Install {package}, and turn on the extension “{name}”.', {
    name,
    package: packageName,
  });
}

/**
 * A failure to show one is ignored. The user has not asked for these notifications, and the status has their content
 * already. To report it would leave a warning badge on the icon after a tray that merely started late has appeared.
 */
export class MissingTrayNotifications {
  #isMissing = false;
  #hasAdvised = false;
  #status: Status | undefined;
  /** The present problems, by subject. */
  #known = new Map<string, { since: number; isNotified: boolean }>();
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly notifier: Notifier,
    private readonly send: (command: Command) => void,
  ) {}

  setMissing(isMissing: boolean): void {
    this.#isMissing = isMissing;
    if (isMissing) this.#advise().catch(() => undefined);
    else void this.notifier.withdraw('tray');
    if (this.#status) this.follow(this.#status);
  }

  /** Notifies of each lasting problem once, and withdraws the notification when none is left. */
  follow(status: Status): void {
    this.#status = status;
    clearTimeout(this.#timer);
    const now = performance.now();
    const before = this.#known;
    const problems = problemsOf(status).map((problem) => ({
      ...problem,
      record: before.get(problem.subject) ?? { since: now, isNotified: false },
    }));
    this.#known = new Map(problems.map(({ subject, record }) => [subject, record]));
    const wasUp = [...before.values()].some(({ isNotified }) => isNotified);
    if (wasUp && !problems.some(({ record }) => record.isNotified)) void this.notifier.withdraw('problems');
    if (!this.#isMissing) return;

    const msUntilLasting = ({ mayBeTemporary, record }: (typeof problems)[number]) =>
      mayBeTemporary ? record.since + LASTING_MS - now : 0;
    const nextMs = Math.min(...problems.map(msUntilLasting).filter((ms) => ms > 0));
    if (nextMs < Infinity) this.#timer = setTimeout(() => this.follow(status), nextMs);
    const lasting = problems.filter((problem) => msUntilLasting(problem) <= 0);
    if (lasting.every(({ record }) => record.isNotified)) return;
    // Only a few lines fit, so the problems that are new go first.
    lasting.sort((a, b) => Number(a.record.isNotified) - Number(b.record.isNotified));
    for (const { record } of lasting) record.isNotified = true;
    const action = lasting.some(({ needsSignIn }) => needsSignIn)
      ? { label: say('Sign in'), run: () => this.send({ name: 'sign-in' }) }
      : { label: say('Check now'), run: () => this.send({ name: 'refresh', isByHand: true }) };
    this.notifier
      .show('problems', { summary: say('WMMail has a problem'), lines: linesFor(lasting), action })
      .catch(() => undefined);
  }

  /** The advice is given once on each desktop. An empty file records that. */
  async #advise(): Promise<void> {
    const record = join(ownFolder('XDG_STATE_HOME'), `tray-advice-${currentDesktop()}`);
    // GNOME turns its extensions off while the screen is locked.
    if (existsSync(record) || (await isGnomeLocked()) || this.#hasAdvised || !this.#isMissing) return;
    this.#hasAdvised = true;
    await this.notifier.show('tray', {
      summary: say('WMMail needs a system tray'),
      lines: [adviceOnTray()],
      action: { label: say('Close'), run: () => undefined },
    });
    replaceFile(record, '');
  }
}
