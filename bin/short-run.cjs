// Loads dist/short-run.cjs with V8's compiled code from an earlier run. The build leaves such a cache in dist/.
// That fits only the Node that made it, so any other Node keeps one in the user's cache directory.
//
// V8 checks only the length of the source, and crashes on damaged code. So a cache holds the source, and then the
// code twice: comparing these takes a fraction of the time that loading a hash function would.
const fs = require('node:fs');
const { isAbsolute, join } = require('node:path');
const { Script } = require('node:vm');

const DIST = join(__dirname, '..', 'dist');
const PROGRAM = `${DIST}/short-run.cjs`;
const SHIPPED_CACHE = `${DIST}/short-run.cache`;
const NODE = Buffer.from(`${process.version} ${process.arch}\n`);
const CHUNK_BYTES = 16 * 1024;

function userCachePath() {
  const { XDG_CACHE_HOME = '', HOME = '' } = process.env;
  const folder = isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(HOME, '.cache');
  return isAbsolute(folder) ? join(folder, 'wmmail', 'short-run.cache') : undefined;
}

/** Whether the file has `bytes` at `position`. It is read in chunks, since fresh memory is slow to get. */
function holdsAt(fd, position, bytes) {
  const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, bytes.length));
  for (let start = 0; start < bytes.length; start += chunk.length) {
    const length = Math.min(chunk.length, bytes.length - start);
    if (fs.readSync(fd, chunk, 0, length, position + start) < length) return false;
    if (chunk.compare(bytes, start, start + length, 0, length) !== 0) return false;
  }
  return true;
}

function readCode(path, source) {
  let fd;
  try {
    fd = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    const { size, uid } = fs.fstatSync(fd);
    // Code is run from this file, so under sudo the cache of the user who called it must not count.
    if (path !== SHIPPED_CACHE && uid !== process.geteuid()) return undefined;
    if (!holdsAt(fd, 0, NODE) || !holdsAt(fd, NODE.length, source)) return undefined;
    const start = NODE.length + source.length;
    const code = Buffer.allocUnsafe((size - start) >> 1);
    fs.readSync(fd, code, 0, code.length, start);
    return holdsAt(fd, start + code.length, code) ? code : undefined;
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

function writeCode(path, source, code) {
  const temporary = `${path}.${process.pid}.tmp`;
  try {
    fs.mkdirSync(join(path, '..'), { recursive: true, mode: 0o700 });
    fs.writeFileSync(temporary, Buffer.concat([NODE, source, code, code]), {
      mode: path === SHIPPED_CACHE ? 0o644 : 0o600,
    });
    fs.renameSync(temporary, path);
  } catch {
    // Without a cache, the next run is only slower.
    if (fs.existsSync(temporary)) fs.rmSync(temporary);
  }
}

/** Gives the program's exports. With `isBuilding`, what this run compiles is added to the shipped cache. */
exports.load = function (isBuilding = false) {
  const source = fs.readFileSync(PROGRAM);
  const cachedData = readCode(SHIPPED_CACHE, source) ?? readCode(userCachePath(), source);
  // The build has made the source one function expression, in ASCII.
  const script = new Script(source.toString('latin1'), { filename: PROGRAM, cachedData });

  // By the exit, the functions that this run has called are compiled too.
  const target = isBuilding ? SHIPPED_CACHE : cachedData ? undefined : userCachePath();
  if (target) process.on('exit', () => writeCode(target, source, script.createCachedData()));

  const program = { exports: {} };
  // Code that comes from a cache cannot use import(), which a driver module needs.
  const importModule = (url) => import(url);
  script.runInThisContext()(program, require, importModule, PROGRAM, DIST);
  return program.exports;
};
