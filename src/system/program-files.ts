// An upgrade may replace or remove the program's files while it runs, and it loads its libraries only when it first
// needs them. This module sees to it that a copy never runs the code of two builds.
import { closeSync, existsSync, fstatSync, openSync, readdirSync, readSync } from 'node:fs';
import { dirname } from 'node:path';
import { assetPath, packageVersion } from '../assets.js';

/** The build ends each file of dist/ with a line that defines this. Source that runs unbundled has none. */
declare const BUILD_ID: string | undefined;

type ModuleFunction = (
  exports: object,
  require: unknown,
  module: object,
  file: string,
  folder: string,
) => void;

export const RESTART_ADVICE = 'the files of a running copy have been replaced or removed; restart WMMail';

const lastLine = () => (typeof BUILD_ID === 'string' ? `var BUILD_ID = "${BUILD_ID}";\n` : '');

/** Descriptors by name within dist/. An open file stays readable when it is replaced or removed. */
const openFiles = new Map<string, number>();
let onUnusable: (() => void) | undefined;

/** The last `length` bytes of a file in dist/, or all of it. Undefined unless it is of this build. */
function readOwnFile(name: string, length = Infinity): string | undefined {
  let fd = openFiles.get(name);
  try {
    fd ??= openSync(assetPath('dist', name), 'r');
    const { size } = fstatSync(fd);
    const buffer = Buffer.allocUnsafe(Math.min(size, length));
    const text = buffer.toString('utf8', 0, readSync(fd, buffer, 0, buffer.length, size - buffer.length));
    return text.endsWith(lastLine()) ? text : undefined;
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined && !openFiles.has(name)) closeSync(fd);
  }
}

/** For a copy that keeps running: holds on to what it may load later. `unusable` is called if that fails. */
export function holdProgramFiles(unusable: () => void): void {
  onUnusable = unusable;
  try {
    // The first call caches the version, which an upgrade would replace.
    packageVersion();
    for (const folder of ['libraries', 'words']) {
      for (const name of readdirSync(assetPath('dist', folder)))
        openFiles.set(`${folder}/${name}`, openSync(assetPath('dist', folder, name), 'r'));
    }
  } catch {
    // A file that is not held is opened when it is needed, and checked in the same way.
  }
}

/** Whether this build came with the file, even if it has since been removed. */
export function hasProgramFile(name: string): boolean {
  return openFiles.has(name) || existsSync(assetPath('dist', name));
}

export function isProgramReplaced(): boolean {
  return readOwnFile('main.cjs', lastLine().length) === undefined;
}

function refuse(): never {
  onUnusable?.();
  throw new Error(RESTART_ADVICE);
}

/** Call before loading or starting code that `loadProgramFile` does not check, such as the panel's process. */
export function assertProgramUnchanged(): void {
  if (lastLine() !== '' && isProgramReplaced()) refuse();
}

/** Runs a CommonJS file of dist/, and gives its exports. */
export function loadProgramFile(name: string): unknown {
  const source = readOwnFile(name) ?? refuse();
  const filename = assetPath('dist', name);
  const parameters = ['exports', 'require', 'module', '__filename', '__dirname'];
  const run = process.getBuiltinModule('node:vm').compileFunction(source, parameters, { filename });
  const require = process.getBuiltinModule('node:module').createRequire(filename);
  const module = { exports: {} };
  (run as ModuleFunction)(module.exports, require, module, filename, dirname(filename));
  return module.exports;
}

/** The Node to start a child with. Over months, an upgrade may remove the one that is running. */
export const nodePath = () => (existsSync(process.execPath) ? process.execPath : '/proc/self/exe');
