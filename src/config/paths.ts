// Expands paths as they are written in the configuration, and knows where GNUstep keeps files.
import { existsSync, readFileSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { join, resolve } from 'node:path';
import { assetPath } from '../assets.js';

export function userName(): string {
  const named = process.env.USER || process.env.LOGNAME;
  try {
    return named || userInfo().username;
  } catch {
    // Containers run under user ids that have no name.
    return String(process.getuid?.());
  }
}

function passwdFromGetent(user: string): string {
  // Loaded only here, since a static import would slow every start.
  const { execFileSync } = process.getBuiltinModule('node:child_process');
  try {
    // Unlike /etc/passwd, getent knows the users of LDAP and NIS.
    return execFileSync('getent', ['passwd', user], { encoding: 'utf8', stdio: 'pipe', timeout: 2000 });
  } catch {
    return '';
  }
}

function homeOf(user: string): string {
  if (user === '') return homedir();
  const findIn = (entries: string) => entries.split('\n').find((entry) => entry.startsWith(`${user}:`));
  const entry = findIn(readFileSync('/etc/passwd', 'utf8')) ?? findIn(passwdFromGetent(user));
  const home = entry?.split(':')[5];
  if (!home) throw new Error(`there is no user ${user}`);
  return home;
}

export const spoolPath = () => process.env.MAIL || join('/var/mail', userName());

/**
 * Values for unset variables. A desktop session often lacks variables that a login shell has, and the XDG ones are
 * rarely set at all.
 */
const FALLBACK_VALUES = new Map([
  ['MAIL', spoolPath],
  ['HOME', homedir],
  ['USER', userName],
  ['LOGNAME', userName],
  ['XDG_DATA_HOME', () => join(homedir(), '.local', 'share')],
  ['XDG_CONFIG_HOME', () => join(homedir(), '.config')],
]);

/** What to write for an absolute path, so that `expandPath` leaves it alone. */
export const escapePath = (path: string) => path.replace(/\$(?=[A-Za-z_({])/g, () => '$$');

/** Expands ~, ~user, $VAR, ${VAR} and $(VAR), or throws with the reason. $$VAR stands for the text $VAR. */
export function expandPath(path: string): string {
  return path.replace(
    /^~([^/]*)|\$\$(?=[A-Za-z_({])|\$\((\w+)\)|\$\{(\w+)\}|\$([A-Za-z_]\w*)/g,
    (written, user?: string, ...names: unknown[]) => {
      if (written === '$$') return '$';
      if (user !== undefined) return homeOf(user);
      const name = String(names[0] ?? names[1] ?? names[2]);
      const value = process.env[name] || FALLBACK_VALUES.get(name)?.();
      if (!value) throw new Error(`$${name} is not set`);
      return value;
    },
  );
}

function userRoot(): string {
  return process.env.GNUSTEP_USER_ROOT?.replace(/^~(?=\/|$)/, homedir) || join(homedir(), 'GNUstep');
}

export function userConfigPath(): string {
  return join(userRoot(), 'Defaults', 'WMMail');
}

/** Where a configuration is looked for when none is named, in order. */
export function configSearchPath(): string[] {
  const roots = [process.env.GNUSTEP_LOCAL_ROOT, process.env.GNUSTEP_SYSTEM_ROOT || '/etc/GNUstep'];
  return [userConfigPath(), ...roots.flatMap((root) => (root ? join(root, 'Defaults', 'WMMail') : []))];
}

/** Where WMMail.app keeps its Anims and Sounds. */
function libraryFolders(kind: 'Anims' | 'Sounds'): string[] {
  const libraries = [
    join(userRoot(), 'Library'),
    join(homedir(), 'GNUstep', 'Library'),
    '/usr/lib/GNUstep/Apps',
  ];
  return libraries.map((library) => join(library, 'WMMail.app', kind));
}

/**
 * Finds a frame, theme or sound: beside the file that names it, in WMMail.app's
 * folders, then among the shipped ones. If it is nowhere, gives the first place tried.
 */
export function findResource(kind: 'Anims' | 'Sounds', name: string, beside: string): string {
  const path = expandPath(name);
  const folders = [beside, ...libraryFolders(kind), assetPath(kind.toLowerCase())];
  return resolve(folders.find((folder) => existsSync(resolve(folder, path))) ?? beside, path);
}
