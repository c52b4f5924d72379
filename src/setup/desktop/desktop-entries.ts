// The desktop entries that set-up installs: for the applications menu, and for the start at login.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { assetPath } from '../../assets.js';
import { ownFolder } from '../../system/own-files.js';
import { inConfigHome, inDataHome } from '../readers/other-files.js';
import { NEW_SCRIPT } from './start-up-files.js';

export interface NewFile {
  path: string;
  text: string;
}

const MENU_ENTRY = 'applications/WMMail.desktop';

export const entryPaths = () => ({
  menu: inDataHome(MENU_ENTRY),
  icon: inDataHome('icons/hicolor/scalable/apps/wmmail.svg'),
  autostart: inConfigHome('autostart/WMMail.desktop'),
  startScript: join(ownFolder('XDG_DATA_HOME'), 'start-WMMail.sh'),
});

/** One argument of an Exec line. */
function execWord(text: string): string {
  const quoted = text
    .replace(/["`$\\]/g, '\\$&')
    .replaceAll('\\', '\\\\')
    .replaceAll('\n', '\\n')
    .replaceAll('%', '%%');
  return `"${quoted}"`;
}

/** Whether set-up wrote this entry, in this release or an earlier one. */
export const isOwnEntry = (text: string) =>
  /^Exec=sh (-c ".*\/bin\/WMMail\.cjs'? --stay|".*\/start-WMMail\.sh")/m.test(text);

/**
 * Notifications name this entry, and the desktop takes their icon and their settings from it. Gives the files that
 * are missing, and none if a package has installed the entry for all users.
 */
export function missingMenuFiles(command: string): NewFile[] {
  const sharedFolders = (process.env.XDG_DATA_DIRS || '/usr/local/share:/usr/share').split(':');
  if (sharedFolders.some((folder) => existsSync(join(folder, MENU_ENTRY)))) return [];
  const { menu, icon } = entryPaths();
  const shipped = (name: string) => readFileSync(assetPath('defaults', name), 'utf8');
  const entry = shipped('WMMail.desktop').replace(/^Exec=.*/m, () => `Exec=sh -c ${execWord(command)}`);
  return [
    { path: menu, text: entry },
    { path: icon, text: shipped('wmmail.svg') },
  ].filter(({ path }) => !existsSync(path));
}

/** Plasma has systemd run the entry, which garbles a "$" or a backquote in Exec. So the command is in a script. */
export function autostartFiles(command: string): NewFile[] {
  const { autostart, startScript } = entryPaths();
  const entry = `[Desktop Entry]\nType=Application\nName=WMMail\nIcon=wmmail\nExec=sh ${execWord(startScript)}\n`;
  return [
    { path: startScript, text: `${NEW_SCRIPT}${command.replace(/^(PATH=.*:\$PATH )?/, '$1exec ')}\n` },
    { path: autostart, text: entry },
  ];
}
