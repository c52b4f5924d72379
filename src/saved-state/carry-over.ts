// Saved state is named after the configuration's real path. A tool such as home-manager changes that path at each edit,
// by pointing a link at another file, so the state has to follow the link.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { statQuietly } from '../system/files.js';
import { nameFor, ownFolder, replaceFile } from '../system/own-files.js';

export interface ConfigNames {
  /** The configuration's real path. */
  configPath: string;
  /** Its absolute path as the user names it, which may lead through links. */
  namedPath: string;
}

const inFolder = (name: string) => join(ownFolder('XDG_STATE_HOME'), name);
const savedAt = (name: string) => statQuietly(inFolder(name))?.mtimeMs ?? 0;

/** Holds the real path that `namedPath` had for the last watcher. There is none until it has been a link. */
const noteOf = (namedPath: string) => inFolder(`${nameFor(namedPath)}.link`);

function formerPathOf(namedPath: string): string {
  try {
    return readFileSync(noteOf(namedPath), 'utf8');
  } catch {
    return namedPath;
  }
}

function filesOf(configPath: string): string[] {
  try {
    const part = nameFor(configPath);
    return readdirSync(inFolder('')).filter(
      (name) => name.split('.').includes(part) && !/\.(link|tmp)$/.test(name),
    );
  } catch {
    return [];
  }
}

/** For a run that only reads the state: the real path, present or former, under which it was last saved. */
export function pathOfLatestState({ configPath, namedPath }: ConfigNames): string {
  const former = formerPathOf(namedPath);
  const lastSave = (path: string) => Math.max(0, ...filesOf(path).map(savedAt));
  return former !== configPath && lastSave(former) > lastSave(configPath) ? former : configPath;
}

/** For a watcher, before it loads the state. The former files stay, since a copy may still name that file directly. */
export function carryStateOver({ configPath, namedPath }: ConfigNames): void {
  const former = formerPathOf(namedPath);
  if (former === configPath) return;
  try {
    for (const name of filesOf(former)) {
      const successor = name.replace(nameFor(former), nameFor(configPath));
      if (savedAt(name) > savedAt(successor)) replaceFile(inFolder(successor), readFileSync(inFolder(name)));
    }
    replaceFile(noteOf(namedPath), configPath);
  } catch {
    // A folder that cannot be written to shows as a problem at the first save.
  }
}
