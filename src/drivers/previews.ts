import { decodeBytes } from '../common/files.js';
import { LIMITS } from '../limits.js';
import type { Preview, ReadRequest, Snapshot } from './driver.js';

/** Encoded words take up to nine bytes a character. */
const LONGEST_RAW_FIELD = LIMITS.mailTextCharacters * 12;

function field(header: string, name: string): string {
  const folded = new RegExp(`^${name}[ \\t]*:([^\\n]*(?:\\n[ \\t][^\\n]*)*)`, 'im').exec(header)?.[1] ?? '';
  const unfolded = folded.slice(0, LONGEST_RAW_FIELD).replace(/\r?\n[ \t]+/g, ' ');
  return decodeBytes(Buffer.from(unfolded, 'latin1')).trim();
}

/** The sender and subject in the first bytes of a message. */
async function parsePreview(message: Buffer): Promise<Preview> {
  const { addressParser, decodeWords } = await import('postal-mime');
  const [header = ''] = message.toString('latin1', 0, LIMITS.headerBytes).split(/\n\r?\n/, 1);
  const from = field(header, 'From');
  const [sender] = addressParser(from);
  return {
    from: decodeWords(sender?.name || sender?.address || from),
    subject: decodeWords(field(header, 'Subject')),
  };
}

/** Reads each message's header once, for as long as it stays among the newest. */
export class PreviewCache {
  #known = new Map<number, Preview>();

  async get<Message extends { id: number }>(
    messages: Message[],
    readStart: (message: Message) => Promise<Buffer>,
  ): Promise<Preview[]> {
    const known = new Map<number, Preview>();
    const previews: Preview[] = [];
    for (const message of messages) {
      try {
        const preview = this.#known.get(message.id) ?? (await parsePreview(await readStart(message)));
        if (preview.from || preview.subject) known.set(message.id, preview);
        previews.push(preview);
      } catch {
        // A header that is bad or gone must not fail the check.
        previews.push({ from: '', subject: '' });
      }
    }
    this.#known = known;
    return previews;
  }
}

/** Whether the snapshot of an unchanged mailbox has the previews that are now asked for. */
export function isReusable(snapshot: Snapshot | undefined, { previews }: ReadRequest): snapshot is Snapshot {
  return snapshot?.newest?.length === Math.min(previews, snapshot?.unread ?? 0);
}
