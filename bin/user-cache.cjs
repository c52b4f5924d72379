// Keeps V8's compiled code for dist/short-run.cjs in the user's cache directory. It serves a Node other than the one
// that made the build, and the build itself, which ships what its trial runs have compiled.
const fs = require('node:fs');
const { isAbsolute, join } = require('node:path');
const { Script } = require('node:vm');

let pathForBuild;

function cachePath() {
  const { XDG_CACHE_HOME = '', HOME = '' } = process.env;
  const folder = isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(HOME, '.cache');
  return isAbsolute(folder) ? join(folder, 'wmmail', 'short-run.cache') : undefined;
}

/** Undefined if there is none. Under sudo, the cache of the user who called it must not be run. */
function readOwnCache(buffer) {
  let fd;
  try {
    fd = fs.openSync(cachePath(), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    if (fs.fstatSync(fd).uid !== process.geteuid()) return undefined;
    return buffer.subarray(0, fs.readSync(fd, buffer, 0, buffer.length, 0));
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

/** V8 crashes on damaged code, so the cache holds it twice: comparing is quicker than loading a hash function. */
function readCode(header, buffer) {
  const bytes = readOwnCache(buffer);
  if (bytes?.toString('latin1', 0, header.length) !== header) return undefined;
  const both = bytes.subarray(header.length);
  const code = both.subarray(0, both.length >> 1);
  return code.length > 0 && code.equals(both.subarray(code.length)) ? code : undefined;
}

function writeCache(path, parts) {
  const temporary = `${path}.${process.pid}.tmp`;
  try {
    fs.mkdirSync(join(path, '..'), { recursive: true, mode: 0o700 });
    fs.writeFileSync(temporary, Buffer.concat(parts), { mode: 0o600 });
    fs.renameSync(temporary, path);
  } catch {
    // Without a cache, the next run is only slower.
    if (fs.existsSync(temporary)) fs.rmSync(temporary);
  }
}

/** Gives the script. A cache counts only if it starts with `header`, and is read into `buffer`. */
exports.compile = function (source, { filename, header, buffer }) {
  const cachedData = readCode(header, buffer);
  const script = new Script(source, { filename, cachedData });
  // By the exit, the functions that this run has called are compiled too.
  const save = () => {
    const [start, code] = [Buffer.from(header), script.createCachedData()];
    if (cachePath()) writeCache(cachePath(), [start, code, code]);
    if (pathForBuild) writeCache(pathForBuild, [start, code]);
  };
  if (!cachedData || pathForBuild) process.on('exit', save);
  return script;
};

/** Has this run add to the cache, and write the result to `path` too, in the form that dist/ holds. */
exports.saveForBuild = function (path) {
  pathForBuild = path;
};
