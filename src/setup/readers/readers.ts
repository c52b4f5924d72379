// The table of programs whose settings set-up reads. A further program needs a reader and a line here.
import { causeOf } from '../../common/errors.js';
import type { Note } from './other-files.js';
import { readAerc } from './aerc.js';
import { readEvolution } from './evolution.js';
import { readGnomeAccounts } from './gnome.js';
import { readKmail } from './kmail.js';
import { readMutt, readNeomutt } from './mutt.js';
import { readNotmuch } from './notmuch.js';
import type { Finding, Reader } from './findings.js';
import { readMbsync, readOfflineimap } from './sync-tools.js';
import { readThunderbird } from './thunderbird.js';
import { readUsualPlaces } from './usual-places.js';

/**
 * The order matters: local mail that two programs name is offered as the earlier one has it. So is an account,
 * unless only the later program can supply its secret.
 */
const READERS: [program: string | undefined, read: Reader][] = [
  ['notmuch', readNotmuch],
  ['mbsync', readMbsync],
  ['offlineimap', readOfflineimap],
  ['GNOME Online Accounts', readGnomeAccounts],
  ['Evolution', readEvolution],
  ['neomutt', readNeomutt],
  ['mutt', readMutt],
  ['aerc', readAerc],
  ['Thunderbird', readThunderbird],
  ['KMail', readKmail],
  [undefined, readUsualPlaces],
];

/** A finding, with the program that knows of it. */
export type Sourced<T extends Finding = Finding> = T & { source: string | undefined };

export async function readOtherPrograms(note: Note, options: { mayUseBus: boolean }): Promise<Sourced[]> {
  const findings: Sourced[] = [];
  for (const [source, read] of READERS) {
    try {
      findings.push(...(await read(note, options)).map((finding) => ({ ...finding, source })));
    } catch (error) {
      note(`Skipped ${source ?? 'the usual places'}: ${causeOf(error)}`);
    }
  }
  return findings;
}
