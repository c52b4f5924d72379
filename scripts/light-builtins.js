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

export async function opendir(...args) {
  const directory = fs.opendirSync(...args);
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
