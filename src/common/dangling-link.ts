import { existsSync, readlinkSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

/** For a missing path: its first level that is missing. */
export function firstMissingLevel(path: string): string {
  return existsSync(dirname(path)) || path === dirname(path) ? path : firstMissingLevel(dirname(path));
}

/** For a missing path: the symbolic link in it that leads nowhere, if that is why. */
export function findDanglingLink(path: string): { target: string; description: string } | undefined {
  const link = firstMissingLevel(path);
  try {
    const target = resolve(dirname(link), readlinkSync(link));
    return { target, description: `${link} is a link to ${target}, which does not exist` };
  } catch {
    return undefined;
  }
}
