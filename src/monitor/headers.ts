import type { Header } from '../drivers/header.js';
import type { Messages } from '../drivers/source.js';

export type TimedHeader = Header & { time: number | null };

/** Bounds the memory that a flood takes, and the pause in the event loop. */
const BATCH = 200;

/** Reads the headers of some messages. One that is gone or blank, as while it is being written, is undefined. */
export async function readHeaders(
  messages: Messages,
  ids: number[],
  visit: (id: number, header: TimedHeader | undefined) => void,
): Promise<void> {
  for (let start = 0; start < ids.length; start += BATCH) {
    const { parseHeader } = await import('../drivers/header.js');
    const batch = ids.slice(start, start + BATCH);
    const raws = await messages.headers(batch);
    for (const [index, id] of batch.entries()) {
      const raw = raws[index];
      const header = raw && (await parseHeader(raw.bytes));
      const isBlank = !header || !(header.from || header.subject || header.to || header.list);
      visit(id, isBlank ? undefined : { ...header, time: raw.time ?? header.date ?? null });
    }
  }
}
