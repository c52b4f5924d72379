// The status as a table for people. It is apart from the other formats, since bars have no use for its library.
import columnsOf from 'fast-string-width';
import { hasError } from '../view.js';
import { describeCounts, describeTime, type Format } from './formats.js';

export const TEXT_FORMAT: Format = {
  showsHeaders: false,
  render({ mailboxes }) {
    const width = Math.max(...mailboxes.map(({ name }) => columnsOf(name)));
    const lines = mailboxes.map((mailbox) => {
      const state = hasError(mailbox) ? 'error' : mailbox.state;
      const padding = ' '.repeat(width - columnsOf(mailbox.name));
      const { inactiveUntil } = mailbox;
      const hours =
        inactiveUntil === null ? '' : ` (off hours until ${describeTime(Date.parse(inactiveUntil))})`;
      return `${mailbox.name}${padding}  ${state.padEnd(5)}  ${describeCounts(mailbox)}${hours}`;
    });
    return lines.join('\n');
  },
};
