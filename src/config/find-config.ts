// Decides which file is the configuration, and notices one that the user has put in the wrong place.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { assetPath } from '../assets.js';
import { findDanglingLink } from '../system/files.js';
import { configSearchPath, userConfigPath } from './paths.js';

export const SHIPPED_CONFIG = assetPath('defaults', 'WMMail');

const OUR_NAME = /^\.?wmmail(rc)?(\.(conf|cfg|config|plist|txt))?$/i;

export function configPath(pathname: string | undefined): string {
  return resolve(pathname ?? configSearchPath().find((file) => existsSync(file)) ?? SHIPPED_CONFIG);
}

/** The files whose saving can change which settings apply. */
export function configFilesToWatch(pathname: string | undefined, inUse: string): string[] {
  if (pathname !== undefined) return [inUse];
  return [...new Set([userConfigPath(), inUse])].filter((path) => path !== SHIPPED_CONFIG);
}

/** Files that look like our configuration: named after the program, or named "config" in a directory that is. */
function lookalikesIn(folder: string, isOurs = (name: string) => OUR_NAME.test(name)): string[] {
  try {
    return readdirSync(folder)
      .filter(isOurs)
      .map((name) => join(folder, name))
      .flatMap((path) => {
        if (!existsSync(path)) return []; // A dangling link.
        if (statSync(path).isFile()) return path;
        // A visible directory such as ~/wmmail is more likely a copy of the program's source.
        if (folder === homedir() && !basename(path).startsWith('.')) return [];
        return lookalikesIn(path, (name) => OUR_NAME.test(name) || /^config(\.\w+)?$/.test(name));
      });
  } catch {
    return [];
  }
}

/** A warning if the user has no configuration, but has a file or a dangling link that they may take for one. */
export function misplacedConfigWarning(): string | undefined {
  const own = userConfigPath();
  if (existsSync(own)) return undefined;
  const link = findDanglingLink(own);
  if (link) return `${link.description}, so your settings are not read`;
  const xdg = process.env.XDG_CONFIG_HOME || join(homedir(), '.config');
  const folders = [dirname(own), dirname(dirname(own)), xdg, homedir()];
  const [stray] = folders.flatMap((folder) => lookalikesIn(folder));
  return stray && `${stray} is not read; move it to ${own}, or name it on the command line`;
}
