// Where mbsync and offlineimap keep mail.
import { homedir } from 'node:os';
import { dirname } from 'node:path';
import { expandPath } from '../config/paths.js';
import {
  inConfigHome,
  inHome,
  type Note,
  parseIni,
  type Place,
  readOtherFile,
  resolveIn,
} from './other-files.js';

/** People call a store "work-local", and mean the account "work". */
const accountName = (store: string) =>
  store.replace(/[-_. ]?(local|near|slave|maildir)$|^local[-_. ]?/i, '') || store;

function parseMbsync(text: string, folder: string): Place[] {
  const stores: Map<string, string>[] = [];
  let store: Map<string, string> | undefined;
  for (const line of text.split('\n').map((each) => each.trim())) {
    const [, written = '', word = ''] = /^(\w+)\s+((?:"(?:[^"\\]|\\.)*"|\\.|[^\s"\\])+)/.exec(line) ?? [];
    const key = written.toLowerCase();
    if (key === 'maildirstore') stores.push((store = new Map<string, string>()));
    else if (line === '') store = undefined;
    store?.set(key, word.replace(/\\(.)|"/g, '$1'));
  }
  if (stores.length === 0) throw new Error('it has no MaildirStore');
  return stores.flatMap((each) => {
    const place = { name: accountName(each.get('maildirstore') ?? ''), types: ['maildir'], source: 'mbsync' };
    const prefix = each.get('path');
    const inbox = { ...place, path: resolveIn(folder, each.get('inbox') ?? '~/Maildir'), pattern: '/**' };
    if (prefix === undefined) return [inbox];
    // Path is put before each folder's name, with no slash of mbsync's own.
    const folders = {
      ...place,
      path: resolveIn(folder, prefix),
      pattern: prefix.endsWith('/') ? '/**' : '*/**',
    };
    return each.has('inbox') ? [folders, { ...inbox, name: `${place.name} inbox` }] : [folders];
  });
}

function parseOfflineimap(text: string): Place[] {
  const sections = [...parseIni(text)];
  const places = sections.flatMap(([title, keys]) => {
    const folders = keys.get('localfolders');
    const repository = title.replace(/^Repository\s+/, '');
    if (folders === undefined || repository === title) return [];
    const account = sections.find(([, each]) => each.get('localrepository') === repository)?.[0];
    const name = account?.replace(/^Account\s+/, '') ?? accountName(repository);
    const path = resolveIn(homedir(), expandPath(folders));
    return [{ name, path, pattern: '/**', types: ['maildir'], source: 'offlineimap' }];
  });
  if (places.length === 0) throw new Error('it has no localfolders');
  return places;
}

export async function findSyncedPlaces(note: Note): Promise<Place[]> {
  const places: Place[] = [];
  for (const file of [
    inHome('.mbsyncrc'),
    ...['isyncrc', 'isync/mbsyncrc', 'mbsync/config'].map(inConfigHome),
  ])
    places.push(...(await readOtherFile(file, note, (text) => parseMbsync(text, dirname(file)))));
  for (const file of [inHome('.offlineimaprc'), inConfigHome('offlineimap/config')])
    places.push(...(await readOtherFile(file, note, parseOfflineimap)));
  return places;
}
