import { existsSync } from 'node:fs';
import { escapePath } from '../config/paths.js';
import { findUsualMailboxes, typeAt } from '../config/usual-mailboxes.js';
import type { Status } from '../monitor/status.js';
import { type Entry, freeName, withTilde } from './entry.js';
import { findMuttPlaces } from './mutt.js';
import type { Note, Place } from './other-files.js';
import { findSyncedPlaces } from './sync-tools.js';
import { count, locationsOf, open } from './trial.js';

export interface LocalMail {
  entry: Entry;
  /** The program whose file names it. */
  source: string | undefined;
  status: Status;
}

/** What the configuration has already. */
export interface Watched {
  names: string[];
  locations: string[];
}

async function findPlaces(note: Note): Promise<Place[]> {
  const usual = await findUsualMailboxes();
  return [
    ...(await findSyncedPlaces(note)),
    ...(await findMuttPlaces(note)),
    ...usual.map(({ name, type, path }) => ({ name, path, pattern: '', types: [type] })),
  ];
}

/** One entry for each place that adds a mailbox to those before it. */
export async function findLocalMail(watched: Watched, note: Note): Promise<LocalMail[]> {
  const found: LocalMail[] = [];
  const covered = new Set(watched.locations);
  for (const { name, path, pattern, types, source } of await findPlaces(note)) {
    const skip = (reason: string) => note(`Skipped ${withTilde(path)}: ${reason}`);
    let hasMailbox = false;
    for (const Type of types ?? (existsSync(path) ? [await typeAt(path)] : [])) {
      const Name = freeName(name || Type, [...watched.names, ...found.map(({ entry }) => entry.Name)]);
      const entry = { Name, Type, Options: { Path: escapePath(withTilde(path)) + pattern } };
      const locations = await locationsOf(await open(entry));
      const isCovered = locations.length > 0 && locations.every((location) => covered.has(location));
      const status = isCovered ? undefined : await count(entry);
      if (status?.mailboxes.length === 0) continue;
      hasMailbox = true;
      if (!status) continue;
      const fault = status.mailboxes[0]?.error;
      if (fault && status.mailboxes.every(({ error }) => error)) {
        skip(fault);
        continue;
      }
      for (const problem of status.problems) note(problem);
      found.push({ entry, source, status });
      for (const location of locations) covered.add(location);
    }
    if (!hasMailbox) skip('there is no mailbox there yet');
  }
  return found;
}
