#!/usr/bin/env node
// Starts the program. Old releases of Node must get as far as check-node.cjs, so this file keeps to old syntax.
const fs = require('fs');
const { join } = require('path');

const DIST = join(__dirname, '..', 'dist');
/** So much of a program's end holds its build id. */
const LAST_LINE_LENGTH = 40;

/** Gives a file's bytes, which are valid until the next call. Fresh memory is slow to get, so `buffer` is shared. */
function readInto(buffer, path) {
  const fd = fs.openSync(path, 'r');
  try {
    return buffer.subarray(0, fs.readSync(fd, buffer, 0, buffer.length, 0));
  } finally {
    fs.closeSync(fd);
  }
}

/**
 * Compiles the program for --once and --status, with the code that V8 compiled in an earlier run. The build leaves
 * such a cache in dist/, which fits only the Node that made it. With it, no other file of bin/ is loaded, since each
 * costs half a millisecond.
 */
function compileShortRun(filename) {
  // The part of this that stays unused costs nothing.
  const buffer = Buffer.allocUnsafeSlow(4 * 1024 * 1024);
  // The build has made the source one function expression, in ASCII.
  const source = readInto(buffer, filename).toString('latin1');
  // V8 itself would take code from any source of the same length. It copies code unless 8 divides its offset.
  const header = `${process.version} ${process.arch} ${source.slice(-LAST_LINE_LENGTH)}`.padEnd(128);
  let cache;
  try {
    cache = readInto(buffer, `${DIST}/short-run.cache`);
  } catch {
    // The user's own cache takes its place.
  }
  if (cache && cache.toString('latin1', 0, header.length) === header)
    return new (require('vm').Script)(source, { filename, cachedData: cache.subarray(header.length) });
  require('./check-node.cjs');
  return require('./user-cache.cjs').compile(source, { filename, header, buffer });
}

/** False if the arguments are for the whole program after all. */
function startShortRun(args) {
  const filename = `${DIST}/short-run.cjs`;
  const program = { exports: {} };
  // Code that comes from a cache cannot use import(), which a driver module needs.
  const importModule = (url) => import(url);
  compileShortRun(filename).runInThisContext()(program, require, importModule, filename, DIST);
  return program.exports.startShortRun(args);
}

// Without a listener SIGUSR1 opens Node's debugger and SIGUSR2 kills, so take
// both over for good before taking the name that `killall` looks for.
process.on('SIGUSR1', () => {});
process.on('SIGUSR2', () => {});
process.title = 'WMMail';

const args = process.argv.slice(2);
const mayBeShortRun = args.some((word) => /^--?(once|status)$/.test(word));
if (!mayBeShortRun || !startShortRun(args)) {
  require('./check-node.cjs');
  require('../dist/main.cjs').main(args);
}
