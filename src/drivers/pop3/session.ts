import { hashText } from '../../common/hash.js';
import type { Snapshot } from '../driver.js';
import type { PreviewCache } from '../previews.js';
import { quoteServer, type Secret } from '../remote/secret.js';
import type { Server } from '../remote/server.js';
import { createSecurer } from '../remote/tls.js';
import { Pop3Connection } from './connection.js';
import { askCapabilities, logIn } from './log-in.js';

export interface Visit {
  server: Server;
  secret: Secret;
  previews: number;
  cache: PreviewCache;
  signal: AbortSignal;
}

export interface VisitResult {
  snapshot: Snapshot;
  loginDelaySeconds: number;
}

/** Undefined on a server without UIDL. */
async function listMessages(connection: Pop3Connection, total: number) {
  const { status, lines } = await connection.send('UIDL');
  if (status !== 'ok') return undefined;
  const messages = lines.flatMap((line) => {
    const [, number, uid] = /^(\d+) +(\S.*)$/.exec(line) ?? [];
    return uid === undefined ? [] : { number: Number(number), id: hashText(uid) };
  });
  if (messages.length !== total)
    throw new Error(`the server counted ${total} messages but listed ${messages.length}`);
  return messages;
}

async function takeSnapshot(
  connection: Pop3Connection,
  { secret, previews, cache }: Visit,
): Promise<Snapshot> {
  const stat = await connection.send('STAT');
  const total = Number(/^ *(\d{1,15}) +\d/.exec(stat.text)?.[1]);
  if (stat.status !== 'ok' || Number.isNaN(total))
    throw new Error(`STAT failed: ${quoteServer(stat.text, secret)}`);
  const messages = await listMessages(connection, total);
  const last = Array.from(
    { length: Math.min(previews, total) },
    // Without UIDL, a number stands for the same message only while STAT's count and size do.
    (_, age) => messages?.at(-1 - age) ?? { number: total - age, id: hashText(`${age} ${stat.text}`) },
  );
  const newest = await cache.get(last, async ({ number }) => {
    const { lines } = await connection.send(`TOP ${number} 0`);
    return Buffer.from(lines.join('\n'), 'latin1');
  });
  return { unread: total, total, newest, evidence: { kind: 'flagless', all: messages?.map(({ id }) => id) } };
}

/** One short session, since a server locks the mailbox for as long as it lasts. */
export async function visit(request: Visit): Promise<VisitResult> {
  const { server, secret, signal } = request;
  const connection = new Pop3Connection(server, await createSecurer(server));
  const hangUp = () => connection.fail(new Error('the connection was dropped'));
  signal.throwIfAborted();
  signal.addEventListener('abort', hangUp);
  try {
    await logIn(connection, server, secret);
    const snapshot = await takeSnapshot(connection, request);
    const capabilities = await askCapabilities(connection);
    return { snapshot, loginDelaySeconds: Number(capabilities.get('LOGIN-DELAY')?.[0]) || 0 };
  } finally {
    await connection.send('QUIT').catch(() => undefined);
    hangUp();
  }
}
