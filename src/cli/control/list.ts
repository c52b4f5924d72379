// --list, and --open-message, which takes one of its ids. With no copy running, both check the mail by themselves.
import columnsOf from 'fast-string-width';
import { describeProblem } from '../../common/problems.js';
import { LIMITS } from '../../limits.js';
import { SHORT_LIST } from '../../sharing/release-1.1.js';
import { mailboxOf, senderOf, type Status, subjectOf } from '../../state-machine/status.js';
import { describeFailures } from '../../views/bar/formats.js';
import { type Context, readConfiguration } from '../configuration.js';
import { askRunningCopy, openClient } from './control.js';
import { EXIT } from '../exit.js';
import { printLines } from '../output.js';
import { checkHere, reportFailures } from '../once.js';

/** One very long name must not push every subject off the screen. */
const WIDEST_COLUMN = 32;

function jsonLines(status: Status): string[] {
  return status.messages.map((message) =>
    JSON.stringify({
      id: message.id,
      mailbox: mailboxOf(status, message)?.name ?? '',
      from: message.from,
      address: message.address,
      subject: message.subject,
      time: message.time === null ? null : new Date(message.time).toJSON(),
      messageId: message.messageId,
      new: message.isNew,
      important: message.isImportant,
    }),
  );
}

function textLines(status: Status, isAligned: boolean): string[] {
  const rows = status.messages.map((message) => [
    message.id,
    mailboxOf(status, message)?.name ?? '',
    senderOf(message),
    subjectOf(message),
  ]);
  if (!isAligned) return rows.map((row) => row.join('\t'));
  const widths = [0, 1, 2].map((column) =>
    Math.min(WIDEST_COLUMN, Math.max(...rows.map((row) => columnsOf(row[column] ?? '')))),
  );
  const pad = (text: string, column: number) =>
    text + ' '.repeat(Math.max(0, (widths[column] ?? 0) - columnsOf(text)));
  return rows.map((row) => row.map(pad).join('  '));
}

export async function runList(context: Context): Promise<number> {
  const { args, log } = context;
  const asked = await askRunningCopy(context, (control) => control.list());
  const { status } = asked ?? (await checkHere(context, LIMITS.listedMessages)) ?? {};
  if (!status) return EXIT.badInput;
  await printLines('json' in args.options ? jsonLines(status) : textLines(status, process.stdout.isTTY));

  for (const problem of asked?.status.problems ?? []) log.warn(describeProblem(problem));
  if (asked?.status.isListPending) log.warn('some senders have not been read yet, so the list is not whole');
  if (asked?.control.isWatcherOld) log.warn(SHORT_LIST);
  return reportFailures(status, log);
}

export async function runOpenMessage(context: Context): Promise<number> {
  const { args, log } = context;
  const asked = await askRunningCopy(context, (control) => control.list());
  const found = asked
    ? { ...asked, settings: (await readConfiguration(context)).settings }
    : await checkHere(context, LIMITS.listedMessages);
  if (!found?.settings) return EXIT.badInput;
  const id = args.options['open-message'] ?? '';
  const message = found.status.messages.find((listed) => listed.id === id);
  if (message) return openClient(context, { ...found, settings: found.settings }, { message });
  const [failure] = describeFailures(found.status.mailboxes);
  log.error(`no unread message in the list has the id ${id}${failure ? `; it may be in ${failure}` : ''}`);
  return EXIT.failed;
}
