// The command type: a shell command that prints the counts.
import { runShell } from '../system/shell.js';
import type { Snapshot } from './driver.js';
import { adaptDriver } from './plugin-adapter.js';
import { readTimeout } from './timeout.js';

function parseCounts(output: string): Snapshot {
  const [, unread, total = unread] = /^(\d{1,15})(?:\s+(\d{1,15}))?$/.exec(output.trim()) ?? [];
  if (unread === undefined) throw new Error('Command must print UNREAD or UNREAD TOTAL, as whole numbers');
  if (Number(unread) > Number(total)) throw new Error('Command printed more unread messages than the total');
  return { unread: Number(unread), total: Number(total) };
}

export default adaptDriver({
  open(options) {
    const command = options.requiredText('Command');
    const seconds = readTimeout(options);
    return {
      location: command,
      read: async () => parseCounts(await runShell(command, { label: 'Command', seconds, capture: true })),
    };
  },
});
