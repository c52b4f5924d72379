// Whether the remembered UIDs still mean the same messages. A series of UIDs is named by the folder's UIDVALIDITY.
// A server that is restored from a backup gives out UIDs again under the same one, which starts a series too.
import { messageKey } from '../../../mail/message-key.js';
import type { RawHeader, Remembered } from '../../source.js';

/** What the key of a message is made of. */
export const KEY_FIELDS = ['Message-ID', 'Date'];

export const seriesAfterRestore = (uidValidity: string) => `${uidValidity} ${Date.now()}`;

/** A UIDVALIDITY that is left out has not changed. */
export function hasSameValidity({ series }: Remembered, uidValidity: string): boolean {
  return series !== undefined && (uidValidity === '' || series.split(' ')[0] === uidValidity);
}

/** 0 for a message that is gone or has no key. */
export const markKeyOf = (header: RawHeader | undefined) =>
  messageKey(header?.bytes.toString('latin1') ?? '') ?? 0;

/** Either the UIDs have gone back, or so much mail has come since the restore that another message is at the mark. */
export function wasRestored(
  { mark = 0, markKey }: Remembered,
  now: { highestGiven: number; markKey: number },
) {
  return now.highestGiven < mark || Boolean(markKey && now.markKey && now.markKey !== markKey);
}
