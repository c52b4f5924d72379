// Walks a tree of directories in search of mailboxes.
import { realpath } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { doesDiskAnswer } from '../../../system/disks.js';
import { type DirectoryContents, MAILDIR_PARTS } from './classify.js';

export interface WalkedDirectory<State> {
  location: string;
  /** What the caller carries from a directory to those within it, such as the depth. */
  state: State;
  contents: DirectoryContents;
}

export interface WalkGuide<State> {
  /** Lists a directory, or gives undefined to pass it over. */
  read(location: string, state: State): Promise<DirectoryContents | undefined>;
  /** The state for a subdirectory, or undefined to stay out of it. */
  enter(parent: WalkedDirectory<State>, name: string): State | undefined;
}

/** Following a link to a directory above it would walk the same tree again, or the whole disk. */
async function leadsUpward(link: string): Promise<boolean> {
  if (!(await doesDiskAnswer(link))) return false;
  const [parent, target] = await Promise.all([realpath(dirname(link)), realpath(link)]);
  return `${parent}/`.startsWith(join(target, '/'));
}

/**
 * Gives `root` and the directories below it, the nearest first. It never lists the messages of a Maildir.
 * Links come last, so that a mailbox that has two names is first found by its real one.
 */
export async function* walkDirectories<State>(
  root: string,
  rootState: State,
  guide: WalkGuide<State>,
): AsyncGenerator<WalkedDirectory<State>> {
  const queue = [{ location: root, state: rootState }];
  const links: typeof queue = [];
  for (let next; (next = queue.shift() ?? links.shift());) {
    const contents = await guide.read(next.location, next.state);
    if (!contents) continue;
    const directory = { ...next, contents };
    yield directory;
    for (const name of contents.directories) {
      if (name === 'lost+found' || (contents.type === 'maildir' && MAILDIR_PARTS.includes(name))) continue;
      const state = guide.enter(directory, name);
      if (state === undefined) continue;
      const location = join(directory.location, name);
      if (!contents.links.has(name)) queue.push({ location, state });
      else if (!(await leadsUpward(location).catch(() => false))) links.push({ location, state });
    }
  }
}
