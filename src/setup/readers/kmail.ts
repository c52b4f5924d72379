// KMail's local folders, which are Maildirs that Akonadi keeps.
import { existsSync } from 'node:fs';
import { expandPath } from '../../config/paths.js';
import type { LocalPlace } from './findings.js';
import { inConfigHome, inDataHome, type Note, pathsIn, readOtherFile } from './other-files.js';

/** KDE writes "[$e]" after a key whose value has variables. */
const PATH_LINE = /(?<=^Path(\[\$e\])?=).+/m;

export async function readKmail(note: Note): Promise<LocalPlace[]> {
  const paths = [inDataHome('local-mail')].filter((path) => existsSync(path));
  for (const file of await pathsIn(inConfigHome(''), /^akonadi_(mixed)?maildir_resource_\d+rc$/))
    paths.push(...(await readOtherFile(file, note, (text) => [expandPath(PATH_LINE.exec(text)?.[0] ?? '')])));
  return paths
    .filter(Boolean)
    .map((path) => ({ kind: 'place', name: 'KMail', path, pattern: '/**', types: ['maildir'] }));
}
