// Two of Node's native functions, called without the public wrappers where that is known to be safe. The wrappers
// would take a seventh of the time of `--once` on a large mbox.
import { readSync } from 'node:fs';

/** Node's internal modules. Each function takes the same arguments as the public one that wraps it. */
interface Bindings {
  zlib: { crc32: (data: string | Buffer, before: number) => number };
  fs: { read: (fd: number, target: Buffer, offset: number, length: number, position: number) => number };
}

const LATEST_TRIED_NODE = 24;

function loadBinding<Name extends keyof Bindings>(name: Name): Bindings[Name] | undefined {
  if (parseInt(process.versions.node) > LATEST_TRIED_NODE) return undefined;
  try {
    return (process as unknown as { binding(name: Name): Bindings[Name] }).binding(name);
  } catch {
    // Node's permission model forbids `process.binding`.
    return undefined;
  }
}

let zlib: Bindings['zlib'] | undefined;

/** `zlib.crc32`, without loading all of Node's streams. `before` must be an unsigned 32-bit number. */
export function crc32(data: string | Buffer, before = 0): number {
  if (data.length === 0) return before;
  zlib ??= loadBinding('zlib') ?? process.getBuiltinModule('node:zlib');
  return zlib.crc32(data, before);
}

/**
 * Gives `fs.readSync` without the checks of its arguments, which cost as much as a small read. A range that does not
 * fit the target ends the process.
 */
export const loadUncheckedRead = (): Bindings['fs']['read'] => loadBinding('fs')?.read ?? readSync;
