// What set-up has added to the desktop, in this release or an earlier one, and how to take it away.
import { existsSync, lstatSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { withTilde } from '../write/entry.js';
import { readIfExists, readTextOrNothing, writeAtomically } from '../write/save.js';
import { dockedIcon } from './autostart.js';
import { entryPaths, isOwnEntry } from './desktop-entries.js';
import { isOwnLine, NEW_SCRIPT, startsWMMail, type StartUpFile, windowManagers } from './start-up-files.js';

export interface Leftover {
  label: string;
  remove(): Promise<unknown>;
}

export const fileLeftover = (path: string): Leftover => ({
  label: withTilde(path),
  remove: () => rm(path, { recursive: true, force: true }),
});

/** Keeps every other byte. A script that set-up made, and that holds nothing else, goes too. */
async function removeOwnLines({ path, syntax, mayBeNew }: StartUpFile): Promise<void> {
  const lines = (await readIfExists(path))?.toString('latin1').split(/(?<=\n)/) ?? [];
  const rest = lines.filter((line) => !isOwnLine(line.replace(/\r?\n$/, ''), syntax)).join('');
  if (mayBeNew && rest === NEW_SCRIPT && lstatSync(path).isFile()) await rm(path);
  else await writeAtomically(path, Buffer.from(rest, 'latin1'), statSync(path).mode);
}

/** `notes` name what starts WMMail but was not set-up's doing, and so is the user's to remove. */
export async function findOnDesktop(): Promise<{ leftovers: Leftover[]; notes: string[] }> {
  const { menu, icon, autostart, startScript } = entryPaths();
  const leftovers: Leftover[] = [];
  const notes: string[] = [];
  for (const path of [autostart, menu].filter((each) => existsSync(each))) {
    if (isOwnEntry(await readTextOrNothing(path))) leftovers.push(fileLeftover(path));
    else notes.push(`${withTilde(path)} is not as set-up wrote it, so it stays.`);
  }
  leftovers.push(...[icon, startScript].filter((path) => existsSync(path)).map(fileLeftover));

  for (const file of windowManagers().flatMap(({ files }) => files)) {
    const lines = (await readTextOrNothing(file.path)).split('\n');
    for (const line of lines.filter((each) => startsWMMail(each, file.syntax))) {
      const label = `In ${withTilde(file.path)}, the line: ${line}`;
      if (isOwnLine(line, file.syntax)) leftovers.push({ label, remove: () => removeOwnLines(file) });
      else notes.push(`${withTilde(file.path)} starts WMMail by a line of your own, which stays.`);
    }
  }
  if (await dockedIcon()) notes.push("To take the icon out of Window Maker's Dock, drag it off.");
  return { leftovers, notes };
}
