// Where copies meet. A socket's name is a prefix for the machine and the configuration, the group's digest of paths,
// and a term.
import { readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { isMissing } from '../common/errors.js';
import type { ConfigNames } from '../saved-state/carry-over.js';
import { nameFor, ownFolder } from '../system/own-files.js';

/** Copies share a watcher if they have one of the configuration's two paths in common, and the digest. */
export interface CopyGroup extends ConfigNames {
  /** A digest of the mailbox paths that depend on the environment. */
  pathsDigest: string;
}

/** The sockets lie beside the saved state, since copies from different logins may have no XDG_RUNTIME_DIR in common. */
export const socketFolder = () => join(ownFolder('XDG_STATE_HOME'), 'sockets');

/** Tells apart the machines and containers that share a home, as their host names do, but outlasts a change of name. */
function machine(): string {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8') + readlinkSync('/proc/self/ns/uts');
  } catch {
    // Only Linux has these.
    return hostname();
  }
}

/**
 * A socket has a name with each of these prefixes. By the first, copies meet however they name the file, and it is the
 * only one that release 1.1 knows. The second stays the same when the host gets another name, or a link another target.
 */
export function prefixesOf({ configPath, namedPath }: ConfigNames, purpose = ''): string[] {
  const subjects = new Set([`${hostname()}\n${configPath}`, `${machine()}\n${namedPath}`]);
  return Array.from(subjects, (subject) => `${nameFor(subject + purpose)}-`);
}

/** What follows `prefix` in each socket's name. Throws if the folder cannot be used. */
export function namesAfter(prefix: string): string[] {
  const folder = socketFolder();
  try {
    if (statSync(folder).uid !== process.geteuid?.()) throw new Error(`${folder} belongs to another user`);
    return readdirSync(folder)
      .filter((name) => name.startsWith(prefix))
      .map((name) => name.slice(prefix.length));
  } catch (error) {
    if (isMissing(error)) return [];
    throw error;
  }
}

/** Every group that has ever had a watcher with this configuration. */
export function groupsWith(config: ConfigNames): CopyGroup[] {
  const names = prefixesOf(config).flatMap(namesAfter);
  const digests = new Set(names.map((name) => name.replace(/-.*/, '')));
  return Array.from(digests, (pathsDigest) => ({ ...config, pathsDigest }));
}
