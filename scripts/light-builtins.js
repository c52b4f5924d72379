// Stands in for three of Node's modules in dist/short-run.cjs. Loading the real ones would take a fifteenth of a
// short run's time. If the build misses an export here, add it.
import fs from 'node:fs';

// node:os, which is loaded only if it has to be asked.

const os = () => process.getBuiltinModule('node:os');
export const homedir = () => process.env.HOME ?? os().homedir();
export const hostname = () => os().hostname();
export const tmpdir = () => os().tmpdir();
export const userInfo = () => os().userInfo();

// node:timers/promises, without its options.

export const setImmediate = () => new Promise((resolve) => globalThis.setImmediate(resolve));
export const setTimeout = (ms) => new Promise((resolve) => globalThis.setTimeout(resolve, ms));

// node:fs/promises. These calls block: a short run has no icon to keep moving, and so can often do without Node's
// pool of threads.

export const stat = async (...args) => fs.statSync(...args);
export const statfs = async (...args) => fs.statfsSync(...args);
export const readdir = async (...args) => fs.readdirSync(...args);
export const readFile = async (...args) => fs.readFileSync(...args);
export const readlink = async (...args) => fs.readlinkSync(...args);
export const realpath = async (...args) => fs.realpathSync.native(...args);

/** Up to this size a directory is read whole, which spares loading Node's module for open directories. */
const SMALL_DIRECTORY_BYTES = 32 * 1024;

function openDirectory(path, options) {
  // Some file systems give a directory no size.
  const { size } = fs.statSync(path);
  if (size === 0 || size > SMALL_DIRECTORY_BYTES) return fs.opendirSync(path, options);
  const entries = fs.readdirSync(path, { withFileTypes: true }).values();
  return { readSync: () => entries.next().value ?? null, closeSync: () => undefined };
}

export async function opendir(path, options) {
  const directory = openDirectory(path, options);
  return {
    read: async () => directory.readSync(),
    readSync: () => directory.readSync(),
    close: async () => directory.closeSync(),
    async *[Symbol.asyncIterator]() {
      try {
        for (let entry; (entry = directory.readSync());) yield entry;
      } finally {
        directory.closeSync();
      }
    },
  };
}
