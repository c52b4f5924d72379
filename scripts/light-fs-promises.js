// Stands in for node:fs/promises in dist/short-run.cjs. The real module also loads readline and the file watchers,
// which takes a twentieth of a short run's time. If the build misses an export here, add it.
//
// These calls block. A short run has no icon to keep moving, and so can often do without Node's pool of threads.
import fs from 'node:fs';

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
