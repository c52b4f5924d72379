// Finds out why a path does not exist, for error messages.
import { existsSync, readlinkSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

/** The shortest prefix of a missing path that does not exist: /a/b for /a/b/c if only /a exists. */
export function firstMissingLevel(path: string): string {
  return existsSync(dirname(path)) || path === dirname(path) ? path : firstMissingLevel(dirname(path));
}

/** If a path is missing because a symbolic link in it leads nowhere, describes that link. */
export function findDanglingLink(path: string): { target: string; description: string } | undefined {
  const link = firstMissingLevel(path);
  try {
    const target = resolve(dirname(link), readlinkSync(link));
    return { target, description: `${link} is a link to ${target}, which does not exist` };
  } catch {
    return undefined;
  }
}
