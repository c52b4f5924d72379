// The text of `--explain`: how each mailbox is watched, and what became of the latest mail.
import { formatTimeOfDay, WEEKDAYS } from '../../common/local-time.js';
import { plainText } from '../../common/plain-text.js';
import { LIMITS } from '../../limits.js';
import { parseHeader } from '../../mail/header.js';
import { fieldsNeededBy, judge, type Verdict } from '../../mail/rules.js';
import type { UnlistedPattern } from '../../mailboxes/mailbox-list.js';
import { NO_KEY } from '../../state-machine/memory.js';
import { describeMessage } from '../../state-machine/status.js';
import type { Announcer } from '../announcer.js';
import type { LoggedArrival } from './arrival-log.js';
import type { Tracker } from '../tracker.js';
import type { WatchedMailbox } from '../watched-mailbox.js';

export interface Situation {
  mailboxes: WatchedMailbox[];
  unlisted: UnlistedPattern[];
  snoozedUntil: number | null;
  announcer: Announcer;
  arrivals: LoggedArrival<Tracker>[];
}

const LONGEST_PREVIEW = 100;

/** Such as "9:05:07", with the day in front unless that is today. */
function timeOf(time: number): string {
  const date = new Date(time);
  const seconds = date.getSeconds() > 0 ? `:${String(date.getSeconds()).padStart(2, '0')}` : '';
  const clock = formatTimeOfDay(date.getHours() * 60 + date.getMinutes()) + seconds;
  if (date.toDateString() === new Date().toDateString()) return clock;
  return `${WEEKDAYS[date.getDay()] ?? ''} ${date.toDateString().slice(4, 10)} ${clock}`;
}

function describeFailure(error: string, nextTryAt: number | undefined): string {
  return `failing: ${error}; ${nextTryAt === undefined ? 'trying now' : `next try at ${timeOf(nextTryAt)}`}`;
}

function describeManner({ notes, settings, hasSucceeded }: WatchedMailbox): string {
  if (!hasSucceeded) return 'not checked yet';
  if (!settings.watch) return 'polled: Watch = No';
  return notes?.manner ?? (settings.source.watch ? 'pushed by its driver' : 'polled: this type cannot push');
}

function describeHold({ announcer }: Situation, mailbox: Tracker, id: number | undefined): string {
  const { at, heldBy } = announcer.dueOf(mailbox, id);
  if (heldBy) return `held by ${heldBy} until ${timeOf(at)}`;
  if (!mailbox.isUpToDate) return 'held until a check succeeds';
  return announcer.phase === 'refused' ? 'held until a copy without --no-alerts runs' : 'due now';
}

function describeMailbox(situation: Situation, mailbox: WatchedMailbox): string[] {
  const { settings, error, checkedAt, inactiveUntil, schedule, warning, memory } = mailbox;
  const { unannounced } = memory.summary;
  const [oldestOwed] = memory.owed;
  const lastCheck = checkedAt > 0 ? `; last good check at ${timeOf(checkedAt)}` : '';
  const details = [
    error !== null && describeFailure(error, schedule.retryAt),
    warning,
    !settings.rules.announces && 'silent: Announce is not on for it',
    inactiveUntil !== null && `outside its ActiveHours until ${timeOf(inactiveUntil)}`,
    unannounced > 0 &&
      `the alert for ${unannounced} ${unannounced === 1 ? 'message' : 'messages'} is ${describeHold(situation, mailbox, oldestOwed)}`,
  ];
  return [
    `${settings.name}: ${describeManner(mailbox)}${lastCheck}`,
    ...details.flatMap((line) => (line ? `  ${line}` : [])),
  ];
}

function describeSilence(verdict: Verdict): string | undefined {
  if (verdict.kind === 'Ignore') return `silenced by the Ignore rule in line ${verdict.rule.findLine()}`;
  if (verdict.kind === 'Only') return 'silenced, since it fits no rule of Only';
  return verdict.kind === 'Announce' ? 'silenced, since Announce is not on for its mailbox' : undefined;
}

function describeFate(situation: Situation, arrival: LoggedArrival<Tracker>): string {
  const { mailbox, id, key = NO_KEY, verdict, wasOwed, alertedAt } = arrival;
  const silence = describeSilence(verdict);
  if (silence !== undefined) return silence;
  const importance =
    verdict.kind === 'important' ? `, as Important by the rule in line ${verdict.rule.findLine()}` : '';
  if (alertedAt !== undefined) return `alerted at ${timeOf(alertedAt)}${importance}`;
  const isOwed =
    id === undefined
      ? mailbox.memory.summary.unannounced > 0 && !arrival.isSettled
      : mailbox.memory.owed.has(id);
  if (isOwed) return describeHold(situation, mailbox, id) + importance;

  const holds = (other: Tracker) => other !== mailbox && [...other.memory.keys.values()].includes(key);
  const alerted = situation.arrivals.find((other) => other.key === key && other.alertedAt !== undefined);
  // A message that was dropped while it waited owes its silence to no copy.
  const wasDropped = wasOwed && id !== undefined && !mailbox.memory.arrivals.has(id);
  const holder = wasDropped ? undefined : situation.mailboxes.find(holds);
  const other = key === NO_KEY ? undefined : (alerted?.mailbox ?? holder);
  if (other && other !== mailbox) return `no alert of its own: a copy of a message in ${other.settings.name}`;
  if (id === undefined) return 'no alert: it was read or acknowledged first';
  if (wasOwed)
    return `no alert: it was ${mailbox.memory.known.has(id) ? 'acknowledged' : 'read or moved'} first`;
  return 'no alert: it was here before, and was moved or marked unread';
}

function describeArrival(situation: Situation, arrival: LoggedArrival<Tracker>): string {
  const { id, header, foundAt, mailbox } = arrival;
  const { rules } = mailbox.settings;
  let { verdict } = arrival;
  let preview = 'new mail';
  if (header && 'bytes' in header) {
    const parsed = parseHeader(header.bytes, fieldsNeededBy(rules));
    preview = describeMessage({ from: parsed.sender, subject: parsed.subject });
    // Mail that was held back is judged again when the rules change.
    const isRejudged = id !== undefined && (mailbox.memory.muted.has(id) || mailbox.memory.important.has(id));
    if (arrival.wasOwed && arrival.alertedAt === undefined && isRejudged) verdict = judge(rules, parsed);
  } else if (header) preview = describeMessage(header);
  const what = `${mailbox.settings.name}, "${plainText(preview, LONGEST_PREVIEW)}"`;
  return `  ${timeOf(foundAt)} ${what}: ${describeFate(situation, { ...arrival, verdict })}`;
}

export function explain(situation: Situation): string[] {
  const { mailboxes, unlisted, snoozedUntil, arrivals } = situation;
  const heading = `The latest arrivals (${LIMITS.explainedArrivals} at most), the newest first:`;
  return [
    ...mailboxes.flatMap((mailbox) => describeMailbox(situation, mailbox)),
    ...unlisted.flatMap(({ settings, error, retryAt }) => [
      `${settings.name}: its folders have not been listed yet`,
      ...(error === null ? [] : [`  ${describeFailure(error, retryAt)}`]),
    ]),
    '',
    snoozedUntil === null
      ? 'No snooze is on.'
      : `Snoozed until ${timeOf(snoozedUntil)}; only important mail alerts.`,
    '',
    arrivals.length > 0 ? heading : 'No mail has arrived since this copy began to watch.',
    ...arrivals.toReversed().map((arrival) => describeArrival(situation, arrival)),
  ];
}
