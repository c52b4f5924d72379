// Loads dist/short-run.cjs with V8's compiled code from an earlier run. The build leaves such a cache in dist/.
// That fits only the Node that made it, so any other Node keeps one in the user's cache directory.
const fs = require('node:fs');
const { isAbsolute, join } = require('node:path');
const { Script } = require('node:vm');

const DIST = join(__dirname, '..', 'dist');
const PROGRAM = `${DIST}/short-run.cjs`;
const SHIPPED_CACHE = `${DIST}/short-run.cache`;
/** So much of the program's end holds its build id. */
const LAST_LINE_LENGTH = 40;

/** Fresh memory is slow to get, so all files are read into this. The part that stays unused costs nothing. */
const buffer = Buffer.allocUnsafeSlow(4 * 1024 * 1024);

function readIntoBuffer(path, { mustBeOwn = false } = {}) {
  const fd = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  try {
    if (mustBeOwn && fs.fstatSync(fd).uid !== process.geteuid())
      throw new Error('it belongs to another user');
    return buffer.subarray(0, fs.readSync(fd, buffer, 0, buffer.length, 0));
  } finally {
    fs.closeSync(fd);
  }
}

function userCachePath() {
  const { XDG_CACHE_HOME = '', HOME = '' } = process.env;
  const folder = isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(HOME, '.cache');
  return isAbsolute(folder) ? join(folder, 'wmmail', 'short-run.cache') : undefined;
}

/** What follows `header` in a cache. V8 itself would take code from any source of the same length. */
function readCache(path, header, options) {
  try {
    const bytes = readIntoBuffer(path, options);
    return bytes.toString('latin1', 0, header.length) === header ? bytes.subarray(header.length) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * V8 crashes on damaged code, so the user's cache holds it twice: comparing is quicker than loading a hash function.
 * Under sudo, the cache of the user who called it must not be run.
 */
function readUserCache(header) {
  const both = readCache(userCachePath(), header, { mustBeOwn: true });
  const code = both?.subarray(0, both.length >> 1);
  return code?.length > 0 && code.equals(both.subarray(code.length)) ? code : undefined;
}

function writeCache(path, parts, mode) {
  const temporary = `${path}.${process.pid}.tmp`;
  try {
    fs.mkdirSync(join(path, '..'), { recursive: true, mode: 0o700 });
    fs.writeFileSync(temporary, Buffer.concat(parts), { mode });
    fs.renameSync(temporary, path);
  } catch {
    // Without a cache, the next run is only slower.
    if (fs.existsSync(temporary)) fs.rmSync(temporary);
  }
}

/** Gives the program's exports. With `isBuilding`, what this run compiles is added to the shipped cache. */
exports.load = function (isBuilding = false) {
  // The build has made the source one function expression, in ASCII.
  const source = readIntoBuffer(PROGRAM).toString('latin1');
  // The length is a multiple of 8, or V8 would copy the code to align it.
  const header = `${process.version} ${process.arch} ${source.slice(-LAST_LINE_LENGTH)}`.padEnd(128);
  const cachedData = readCache(SHIPPED_CACHE, header) ?? readUserCache(header);
  const script = new Script(source, { filename: PROGRAM, cachedData });

  // By the exit, the functions that this run has called are compiled too.
  const save = () => {
    const [start, code] = [Buffer.from(header), script.createCachedData()];
    if (isBuilding) writeCache(SHIPPED_CACHE, [start, code], 0o644);
    else if (userCachePath()) writeCache(userCachePath(), [start, code, code], 0o600);
  };
  if (isBuilding || !cachedData) process.on('exit', save);

  const program = { exports: {} };
  // Code that comes from a cache cannot use import(), which a driver module needs.
  const importModule = (url) => import(url);
  script.runInThisContext()(program, require, importModule, PROGRAM, DIST);
  return program.exports;
};
