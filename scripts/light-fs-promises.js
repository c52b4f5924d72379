// Stands in for node:fs/promises in dist/short-run.cjs. The real module also loads readline and the file watchers,
// which takes a twentieth of a short run's time. If the build misses an export here, add it.
import fs from 'node:fs';
import { promisify } from 'node:util';

export const stat = promisify(fs.stat);
export const statfs = promisify(fs.statfs);
export const readdir = promisify(fs.readdir);
export const readFile = promisify(fs.readFile);
export const readlink = promisify(fs.readlink);
export const realpath = promisify(fs.realpath.native);
// Reading `fs.opendir` loads a module too.
export const opendir = (...args) => promisify(fs.opendir)(...args);
