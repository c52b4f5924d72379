import { mapInTurns, modifiedAt } from '../local/disk.js';
import type { UnreadFiles } from './unread-files.js';

/** Only the latest are ever shown, so the order of the others within a second is not worth a look at each. */
const MOST_TIES = 2000;

/** Sorts as people count, so that a sync's 12th message comes after its 9th. */
const naturalForm = (path: string) =>
  path.slice(path.indexOf('/')).replace(/\d+/g, (digits) => digits.padStart(20, '0'));

/** By the second in each name, then by the files' own times, then by the rest of the names. */
export async function inOrderOfDelivery(
  ids: number[],
  files: UnreadFiles,
  maildir: string,
): Promise<number[]> {
  const seconds = new Uint32Array(ids.length);
  const order = new Uint32Array(ids.length);
  ids.forEach((id, index) => {
    seconds[index] = files.secondsOf(id);
    order[index] = index;
  });
  order.sort((a, b) => (seconds[a] ?? 0) - (seconds[b] ?? 0));
  const sorted = ids.map((_, place) => ids[order[place] ?? 0] ?? 0);

  const secondAt = (place: number) => seconds[order[place] ?? -1];
  const tied: number[] = [];
  for (let place = Math.max(0, ids.length - MOST_TIES); place < ids.length; place++)
    if (secondAt(place) === secondAt(place - 1) || secondAt(place) === secondAt(place + 1)) tied.push(place);
  const details = await mapInTurns(tied, (place) => {
    const id = sorted[place] ?? 0;
    const path = files.pathOf(id);
    return {
      id,
      second: files.secondsOf(id),
      time: Math.floor(modifiedAt(`${maildir}/${path}`)),
      name: naturalForm(path),
    };
  });
  details.sort((a, b) => a.second - b.second || a.time - b.time || (a.name < b.name ? -1 : 1));
  details.forEach(({ id }, index) => (sorted[tied[index] ?? 0] = id));
  return sorted;
}
