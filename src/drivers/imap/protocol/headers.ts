// Fetches the headers of messages in the open folder, without marking them as read.
import { LIMITS } from '../../../limits.js';
import type { RawHeader } from '../../source.js';
import type { Connection } from './connection.js';
import { packUids } from './search.js';
import {
  atoms,
  itemsOf,
  numberAfter,
  partOf,
  type Reply,
  sequence,
  type Term,
  textOf,
  unlessRejected,
  valueAfter,
} from './syntax.js';

/** So many UIDs fit any server's longest line. */
const BATCH = 512;
const MOST_FRUITLESS_RETRIES = 3;

const peek = (section: Term[]): Term => ({ type: 'ATOM', value: 'BODY.PEEK', section });
const fieldList = (names: string[]) => [...new Set(names.map((name) => name.toUpperCase()))].join(' ');
const someFields = (names: string[]) => [
  ...atoms('UID INTERNALDATE'),
  peek([...atoms('HEADER.FIELDS'), atoms(fieldList(names))]),
];
const WHOLE_HEADER = [...atoms('UID INTERNALDATE'), peek(atoms('HEADER'))];

function readFetched({ attributes }: Reply): { uid: number | undefined; header: RawHeader }[] {
  const items = itemsOf(attributes?.[1]);
  const { value } = partOf(valueAfter(items, 'BODY'));
  if (!value?.length) return [];
  // A copy, so that a huge header is not kept alive by its start.
  const bytes = Buffer.from(Buffer.from(value).subarray(0, LIMITS.headerBytes));
  const time = Date.parse(textOf(valueAfter(items, 'INTERNALDATE')));
  return [{ uid: numberAfter(items, 'UID'), header: Number.isNaN(time) ? { bytes } : { bytes, time } }];
}

/** The same request as a line for a pipeline. Undefined if a field's name would need quoting. */
export function fetchCommand(uids: number[], fields: string[]) {
  if (!fields.every((name) => /^[\w-]+$/.test(name))) return undefined;
  const set = packUids(uids.toSorted((a, b) => a - b));
  return `UID FETCH ${set} (UID INTERNALDATE BODY.PEEK[HEADER.FIELDS (${fieldList(fields)})])` as const;
}

/** By UID. */
export const headersIn = (replies: Reply[]) =>
  new Map(replies.flatMap(readFetched).map(({ uid, header }) => [uid, header]));

export async function fetchHeaders(
  connection: Connection,
  uids: number[],
  fields: string[],
): Promise<(RawHeader | undefined)[]> {
  const found = new Map<number | undefined, RawHeader>();
  const fetch = async (some: number[], items: Term[]) => {
    const replies = await connection
      .run('UID FETCH', [sequence(packUids(some)), items], 'FETCH')
      .catch(unlessRejected);
    for (const { uid, header } of replies?.flatMap(readFetched) ?? [])
      found.set(uid ?? (some.length === 1 ? some[0] : undefined), header);
  };

  const rising = uids.toSorted((a, b) => a - b);
  for (let start = 0; start < rising.length; start += BATCH)
    await fetch(rising.slice(start, start + BATCH), someFields(fields));

  // One bad message can spoil its whole batch, and some servers cannot pick fields.
  let fruitless = 0;
  for (const uid of rising.filter((each) => !found.has(each)).reverse()) {
    await fetch([uid], WHOLE_HEADER);
    fruitless = found.has(uid) ? 0 : fruitless + 1;
    if (fruitless === MOST_FRUITLESS_RETRIES) break;
  }
  return uids.map((uid) => found.get(uid));
}
