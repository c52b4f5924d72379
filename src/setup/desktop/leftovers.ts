// What set-up has added to the desktop, in this release or an earlier one, and how to take it away.
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { basename } from 'node:path';
import { causeOf } from '../../common/errors.js';
import { LIMITS } from '../../limits.js';
import { readTextFileIfExists } from '../../system/text-files.js';
import { withTilde } from '../write/entry.js';
import { readIfExists, writeAtomically } from '../write/save.js';
import { dockedIcon } from './autostart.js';
import { entryPaths, isOwnEntry } from './desktop-entries.js';
import {
  isOwnLine,
  NEW_SCRIPT,
  SHELL_SCRIPT,
  startsWMMail,
  type StartUpFile,
  windowManagers,
} from './start-up-files.js';

export interface Leftover {
  label: string;
  remove(): Promise<unknown>;
}

const fileLeftover = (path: string): Leftover => ({
  label: withTilde(path),
  remove: () => rm(path, { force: true }),
});

const isValidScript = (input: Buffer) => spawnSync('/bin/sh', ['-n'], { input }).status === 0;

/** Keeps every other byte. A script that set-up made, and that holds nothing else, goes too. */
async function removeOwnLines({ path, syntax, mayBeNew }: StartUpFile): Promise<void> {
  const old = (await readIfExists(path)) ?? Buffer.alloc(0);
  const lines = old.toString('latin1').split(/(?<=\n)/);
  const rest = lines.filter((line) => !isOwnLine(line.replace(/\r?\n$/, ''), syntax)).join('');
  const bytes = Buffer.from(rest, 'latin1');
  // The user may have put the line into an "if" of its own. A broken script would start no session.
  if (syntax === SHELL_SCRIPT && isValidScript(old) && !isValidScript(bytes))
    throw new Error('the script would have a syntax error without it, so take it out yourself');
  if (mayBeNew && rest === NEW_SCRIPT && lstatSync(path).isFile()) await rm(path);
  else await writeAtomically(path, bytes, statSync(path).mode);
}

/** `notes` name what starts WMMail but was not set-up's doing, and so is the user's to remove. */
export async function findOnDesktop(): Promise<{ leftovers: Leftover[]; notes: string[] }> {
  const { menu, icon, autostart, startScript } = entryPaths();
  const leftovers: Leftover[] = [];
  const notes: string[] = [];
  const read = (path: string) =>
    readTextFileIfExists(path, LIMITS.configBytes).catch((error: unknown) => {
      notes.push(`Not looked into: ${causeOf(error)}`);
      return undefined;
    });

  let keptEntries = '';
  for (const path of [autostart, menu]) {
    const entry = await read(path);
    if (entry === undefined) continue;
    if (isOwnEntry(entry)) {
      leftovers.push(fileLeftover(path));
    } else {
      notes.push(`${withTilde(path)} is not as set-up wrote it, so it stays.`);
      keptEntries += entry;
    }
  }
  const files = keptEntries.includes(basename(startScript)) ? [icon] : [icon, startScript];
  leftovers.push(...files.filter((path) => existsSync(path)).map(fileLeftover));

  for (const file of windowManagers().flatMap(({ files }) => files)) {
    const lines = (await read(file.path))?.split('\n') ?? [];
    for (const line of lines.filter((each) => startsWMMail(each, file.syntax))) {
      const label = `In ${withTilde(file.path)}, the line: ${line}`;
      if (isOwnLine(line, file.syntax)) leftovers.push({ label, remove: () => removeOwnLines(file) });
      else notes.push(`${withTilde(file.path)} starts WMMail by a line of your own, which stays.`);
    }
  }
  if (await dockedIcon()) notes.push("To take the icon out of Window Maker's Dock, drag it off.");
  return { leftovers, notes };
}
