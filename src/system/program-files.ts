// An upgrade may replace or remove the program's files while it runs, and it loads its libraries only when it first
// needs them. This module sees to it that a copy never runs the code of two builds.
import {
  existsSync,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  type Stats,
  statSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { compileFunction } from 'node:vm';
import { assetPath, packageVersion } from '../assets.js';

export const RESTART_ADVICE = 'the files of a running copy have been replaced or removed; restart WMMail';

/** By name within dist/. An open file stays readable when it is replaced or removed. */
const heldFiles = new Map<string, { fd: number; stats: Stats }>();
let onUnusable: (() => void) | undefined;

const isSameFile = (before: Stats, now: Stats) =>
  before.ino === now.ino && before.size === now.size && before.mtimeMs === now.mtimeMs;

/** For a copy that keeps running: holds on to what it may load later. `unusable` is called if that is overwritten. */
export function holdProgramFiles(unusable: () => void): void {
  onUnusable = unusable;
  // The first call caches the version, which an upgrade would replace.
  packageVersion();
  const namesIn = (folder: string) =>
    readdirSync(assetPath('dist', folder)).map((name) => `${folder}/${name}`);
  for (const name of ['main.cjs', ...namesIn('libraries'), ...namesIn('words')]) {
    const fd = openSync(assetPath('dist', name), 'r');
    heldFiles.set(name, { fd, stats: fstatSync(fd) });
  }
}

/** Whether this build came with the file, even if it has since been removed. */
export function hasProgramFile(name: string): boolean {
  return heldFiles.size > 0 ? heldFiles.has(name) : existsSync(assetPath('dist', name));
}

export function isProgramReplaced(): boolean {
  const main = heldFiles.get('main.cjs');
  if (!main) return false;
  try {
    return !isSameFile(main.stats, statSync(assetPath('dist', 'main.cjs')));
  } catch {
    return true;
  }
}

function refuse(): never {
  onUnusable?.();
  throw new Error(RESTART_ADVICE);
}

/** Call before starting another of the build's programs, such as the panel's process. */
export function assertProgramUnchanged(): void {
  if (isProgramReplaced()) refuse();
}

function readProgramFile(name: string): string {
  const held = heldFiles.get(name);
  if (!held) return readFileSync(assetPath('dist', name), 'utf8');
  const bytes = Buffer.allocUnsafe(held.stats.size);
  readSync(held.fd, bytes, 0, bytes.length, 0);
  return isSameFile(held.stats, fstatSync(held.fd)) ? bytes.toString() : refuse();
}

/** Runs a CommonJS file of dist/, and gives its exports. */
export function loadProgramFile(name: string): unknown {
  const filename = assetPath('dist', name);
  const module = { exports: {} };
  const scope = {
    module,
    exports: module.exports,
    require: createRequire(filename),
    __filename: filename,
    __dirname: dirname(filename),
  };
  const run = compileFunction(readProgramFile(name), Object.keys(scope), { filename });
  Reflect.apply(run, undefined, Object.values(scope));
  return module.exports;
}

/** The Node to start a child with. Over months, an upgrade may remove the one that is running. */
export const nodePath = () => (existsSync(process.execPath) ? process.execPath : '/proc/self/exe');
