// Where mbsync and offlineimap keep mail.
import { homedir } from 'node:os';
import { dirname } from 'node:path';
import { expandPath } from '../../config/paths.js';
import { inConfigHome, inHome, type Note, readOtherFile, resolveIn } from './other-files.js';
import { parseIni } from './ini-file.js';
import type { LocalPlace } from './findings.js';

const ROLE_AS_WORD = /[-_. ](local|near|slave|maildir)$|^local[-_. ]/i;
const ROLE_IN_CAMEL_CASE = /(Local|Near|Slave|Maildir)$|^[Ll]ocal(?=[A-Z])/;

/** People call a store "work-local" or "WorkLocal", and mean the account. "linear" is a name as it stands. */
const accountName = (store: string) =>
  store.replace(ROLE_AS_WORD.test(store) ? ROLE_AS_WORD : ROLE_IN_CAMEL_CASE, '') || store;

const maildirsBelow = (name: string, path: string): LocalPlace => ({
  kind: 'place',
  name,
  path,
  pattern: '/**',
  types: ['maildir'],
});

/** Each MaildirStore's settings, by key in lower case. An empty line ends a store. */
function maildirStoresIn(text: string): Map<string, string>[] {
  const stores: Map<string, string>[] = [];
  let store: Map<string, string> | undefined;
  for (const line of text.split('\n').map((each) => each.trim())) {
    const [, written = '', word = ''] = /^(\w+)\s+((?:"(?:[^"\\]|\\.)*"|\\.|[^\s"\\])+)/.exec(line) ?? [];
    const key = written.toLowerCase();
    if (key === 'maildirstore') stores.push((store = new Map<string, string>()));
    else if (line === '') store = undefined;
    store?.set(key, word.replace(/\\(.)|"/g, '$1'));
  }
  return stores;
}

function parseMbsync(text: string, folder: string): LocalPlace[] {
  const stores = maildirStoresIn(text);
  if (stores.length === 0) throw new Error('it has no MaildirStore');
  return stores.flatMap((store) => {
    const name = accountName(store.get('maildirstore') ?? '');
    const inbox = resolveIn(folder, store.get('inbox') ?? '~/Maildir');
    const prefix = store.get('path');
    if (prefix === undefined) return [maildirsBelow(name, inbox)];
    // mbsync puts Path before each folder's name, and adds no slash of its own.
    const pattern = prefix.endsWith('/') ? '/**' : '*/**';
    const folders = { ...maildirsBelow(name, resolveIn(folder, prefix)), pattern };
    return store.has('inbox') ? [{ ...folders, inbox }, maildirsBelow(`${name} inbox`, inbox)] : [folders];
  });
}

export async function readMbsync(note: Note): Promise<LocalPlace[]> {
  // mbsync itself does not read $MBSYNCRC, but wrappers such as mutt-wizard's pass it on with -c.
  const named = process.env.MBSYNCRC ? [resolveIn('', process.env.MBSYNCRC)] : [];
  const usual = [inHome('.mbsyncrc'), ...['isyncrc', 'isync/mbsyncrc', 'mbsync/config'].map(inConfigHome)];
  const places: LocalPlace[] = [];
  for (const file of new Set([...named, ...usual]))
    places.push(...(await readOtherFile(file, note, (text) => parseMbsync(text, dirname(file)))));
  return places;
}

function parseOfflineimap(text: string): LocalPlace[] {
  const file = parseIni(text);
  const sections = [...file];
  const places = sections.flatMap(([title, section]) => {
    // Python's files may refer to another key as "%(name)s".
    const localfolders = section.localfolders?.replace(
      /%\((\w+)\)s/g,
      (written, key: string) => ({ ...file.get('DEFAULT'), ...section })[key.toLowerCase()] ?? written,
    );
    const repository = title.replace(/^Repository\s+/, '');
    if (localfolders === undefined || repository === title) return [];
    const account = sections.find(([, { localrepository }]) => localrepository === repository)?.[0];
    const name = account?.replace(/^Account\s+/, '') ?? accountName(repository);
    return [maildirsBelow(name, resolveIn(homedir(), expandPath(localfolders)))];
  });
  if (places.length === 0) throw new Error('it has no localfolders');
  return places;
}

export async function readOfflineimap(note: Note): Promise<LocalPlace[]> {
  const places: LocalPlace[] = [];
  for (const file of [inHome('.offlineimaprc'), inConfigHome('offlineimap/config')])
    places.push(...(await readOtherFile(file, note, parseOfflineimap)));
  return places;
}
