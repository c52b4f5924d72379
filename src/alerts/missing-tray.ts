// With no tray there is no icon and no badge, so notifications say what the user would otherwise never learn.
import { currentDesktop, GNOME_TRAY_EXTENSION } from '../common/desktop-session.js';
import type { FaultKind } from '../common/fault.js';
import { type Command, groupByError, type Status } from '../monitor/status.js';
import { say } from '../words/words.js';
import { isGnomeLocked } from './notification-daemon.js';
import { NotifySend } from './notify-send.js';

/** A fault that may pass by itself, as a lost network does, is told of only if it stays for this long. */
const LASTING_MS = 120_000;
const PASSING_FAULTS: FaultKind[] = ['timeout', 'delay', 'proxy'];
const MOST_LINES = 3;
const MOST_NAMES = 3;

interface Trouble {
  /** Stays the same while the wording changes, as that of a countdown does. */
  key: string;
  line: string;
  mayPass: boolean;
}

function troublesOf({ mailboxes, problems }: Status): Trouble[] {
  const failing = groupByError(mailboxes.filter(({ isPending }) => !isPending));
  const ofMailboxes = Array.from(failing, ([error, group]) => {
    const names = group.slice(0, MOST_NAMES).map(({ name }) => name);
    const fault = group[0]?.fault ?? null;
    const mayPass = fault === null || PASSING_FAULTS.includes(fault);
    const more = group.length > names.length ? ', …' : '';
    return { key: `${names[0] ?? ''} ${mayPass}`, line: `${names.join(', ')}${more}: ${error}`, mayPass };
  });
  const others = problems.map((line) => ({ key: line.replace(/: .*/, ''), line, mayPass: false }));
  // The missing tray has a notification of its own, and a failing notify-send cannot tell of itself.
  return [...ofMailboxes, ...others.filter(({ key }) => key !== 'Tray' && key !== 'Notify')];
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

export interface MissingTrayOptions {
  tag: string;
  send(command: Command): void;
  /** Takes each attempt to show a notification, so that a failure is reported. */
  attempt(showing: Promise<void>): void;
}

export class MissingTrayNotifications {
  readonly #aboutTray: NotifySend;
  readonly #aboutTroubles: NotifySend;
  #isMissing = false;
  #hasAdvised = false;
  #status: Status | undefined;
  /** The present troubles, by key. */
  #known = new Map<string, { since: number; isTold: boolean }>();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly options: MissingTrayOptions) {
    this.#aboutTray = new NotifySend(`${options.tag}-tray`);
    this.#aboutTroubles = new NotifySend(`${options.tag}-problems`);
  }

  setMissing(isMissing: boolean): void {
    this.#isMissing = isMissing;
    if (isMissing) void this.#advise();
    else void this.#aboutTray.withdraw();
    if (this.#status) this.follow(this.#status);
  }

  /** Tells of each lasting trouble once, and withdraws the notification when none is left. */
  follow(status: Status): void {
    this.#status = status;
    clearTimeout(this.#timer);
    const now = performance.now();
    const before = this.#known;
    const troubles = troublesOf(status).map((trouble) => ({
      ...trouble,
      record: before.get(trouble.key) ?? { since: now, isTold: false },
    }));
    this.#known = new Map(troubles.map(({ key, record }) => [key, record]));
    const wasUp = [...before.values()].some(({ isTold }) => isTold);
    if (wasUp && !troubles.some(({ record }) => record.isTold)) void this.#aboutTroubles.withdraw();
    if (!this.#isMissing) return;

    const msUntilLasting = ({ mayPass, record }: (typeof troubles)[number]) =>
      mayPass ? record.since + LASTING_MS - now : 0;
    const nextMs = Math.min(...troubles.map(msUntilLasting).filter((ms) => ms > 0));
    if (nextMs < Infinity) this.#timer = setTimeout(() => this.follow(status), nextMs);
    const lasting = troubles.filter((trouble) => msUntilLasting(trouble) <= 0);
    if (lasting.every(({ record }) => record.isTold)) return;
    for (const { record } of lasting) record.isTold = true;
    this.options.attempt(
      this.#aboutTroubles.show({
        kind: 'warning',
        summary: say('WMMail has a problem'),
        lines: lasting.slice(0, MOST_LINES).map(({ line }) => line),
        action: {
          label: say('Check now'),
          run: () => this.options.send({ name: 'refresh', isByHand: true }),
        },
      }),
    );
  }

  async close(): Promise<void> {
    await Promise.all([this.#aboutTray.close(), this.#aboutTroubles.close()]);
  }

  async #advise(): Promise<void> {
    // GNOME turns its extensions off while the screen is locked.
    if (this.#hasAdvised || (await isGnomeLocked()) || !this.#isMissing) return;
    this.#hasAdvised = true;
    this.options.attempt(
      this.#aboutTray.show({
        kind: 'warning',
        summary: say('WMMail needs a system tray'),
        lines: [adviceOnTray()],
        action: { label: say('Close'), run: () => undefined },
      }),
    );
  }
}
