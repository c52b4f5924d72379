// Which copies belong together: those with the same configuration file, if it gives them the same mailboxes.
//
// Only the paths that depend on the environment are compared. So an ordinary edit moves no copy to another group,
// and `--status` finds its group without loading a driver.
import { realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { assertDiskAnswers } from '../system/disks.js';
import { nameFor } from '../system/own-files.js';
import { Document } from '../config/document.js';
import { configPath, SHIPPED_CONFIG } from '../config/find-config.js';
import { expandPath, spoolPath, userConfigPath } from '../config/paths.js';
import type { Plist } from '../config/plist.js';
import type { ConfigNames } from '../saved-state/carry-over.js';
import type { CopyGroup } from '../sharing/socket-names.js';
import type { Arguments } from './arguments.js';

// Copies of all releases must arrive at the same digest. So these two lists are fixed: they do not follow the drivers'
// options, and a key that is added to the configuration is not added here.

/** These keys never hold a mailbox's path, so a `$` in their values does not affect the group. */
const NEVER_A_MAIL_PATH = /^(execute.*|.*command|password|sound|ignore|only)$/i;
/** The same holds for these keys with a built-in type. A driver module may read any of its options as a path. */
const NO_MAIL_PATH_IF_BUILT_IN = /^(proxy|username|folder|search|query|name|cafile|client.*)$/i;
/** A disk that hangs must not keep the program from starting. */
const DISK_WAIT_MS = 1000;

export interface FoundGroup extends CopyGroup {
  /** False if the file cannot be parsed, or a variable that it needs is not set. */
  isCertain: boolean;
  /** Some mailbox's path depends on the environment. */
  usesVariables: boolean;
}

/** A user who has no file yet gets the path that it will have, so that the copies stay together when it is written. */
export function configNames({ pathname }: Arguments): ConfigNames {
  const found = configPath(pathname);
  const namedPath = found === SHIPPED_CONFIG ? userConfigPath() : found;
  try {
    return { namedPath, configPath: realpathSync.native(namedPath) };
  } catch {
    return { namedPath, configPath: namedPath };
  }
}

function pathsWithVariables(node: Plist, isOfDriverModule = false): string[] {
  if (node.kind === 'string') return node.text.includes('$') ? [node.text] : [];
  if (node.kind === 'array') return node.items.flatMap((item) => pathsWithVariables(item, isOfDriverModule));
  if (node.kind === 'data') return [];
  const type = node.entries.findLast(({ key }) => key.toLowerCase() === 'type')?.value;
  // The name of a built-in type is a plain word, and that of a driver module is a path.
  const namesModule = type?.kind === 'string' && /\W/.test(type.text);
  return node.entries
    .filter(({ key }) => !NEVER_A_MAIL_PATH.test(key))
    .filter(({ key }) => isOfDriverModule || !NO_MAIL_PATH_IF_BUILT_IN.test(key))
    .flatMap(({ value }) => pathsWithVariables(value, isOfDriverModule || namesModule));
}

/** A file that lists no mailboxes stands for the usual places, two of which come from the environment. */
function usualPaths(): string[] {
  const maildir = process.env.MAILDIR?.replace(/^~\//, '') || 'Maildir';
  return [resolve(spoolPath()), resolve(homedir(), maildir)];
}

/** /var/mail and /var/spool/mail are one directory on most systems, and $MAIL may name either. */
async function withRealDirectory(path: string): Promise<string> {
  const real = assertDiskAnswers(path).then(() => join(realpathSync.native(dirname(path)), basename(path)));
  return Promise.race([real.catch(() => path), sleep(DISK_WAIT_MS, path, { ref: false })]);
}

export async function findGroup(args: Arguments): Promise<FoundGroup> {
  const document = new Document(configPath(args.pathname), []);
  const root = await document.parse();
  let isCertain = root?.kind === 'dictionary';
  const entries = root?.kind === 'dictionary' ? root.entries : [];
  const mailboxes = entries.findLast(({ key }) => key.toLowerCase() === 'mailboxes')?.value;

  const expand = (written: string) => {
    try {
      return resolve(document.folder, expandPath(written));
    } catch {
      isCertain = false;
      return written;
    }
  };
  const paths = mailboxes ? pathsWithVariables(mailboxes).map(expand) : usualPaths();
  const realPaths = await Promise.all(paths.map(withRealDirectory));
  // The home directory stands for every path that starts with `~`.
  const pathsDigest = nameFor([resolve(homedir()), ...realPaths].join('\n'));
  return { ...configNames(args), pathsDigest, isCertain, usesVariables: paths.length > 0 };
}
