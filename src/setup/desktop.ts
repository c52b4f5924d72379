// What the user's desktop has.
import { accessSync, constants, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runProgram } from '../common/shell.js';

const WINDOW_CLIENTS = ['thunderbird', 'evolution', 'claws-mail', 'sylpheed', 'geary', 'kmail', 'balsa'];
const TERMINAL_CLIENTS = ['neomutt', 'mutt', 'aerc', 'alpine'];
const TERMINALS = ['x-terminal-emulator', 'alacritty', 'kitty', 'konsole', 'urxvt', 'xterm'];

function isInstalled(program: string): boolean {
  return (process.env.PATH ?? '').split(':').some((folder) => {
    try {
      accessSync(join(folder, program), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

/** A command for each one that is installed. */
export function findMailClients(): string[] {
  const terminal = [...(process.env.WAYLAND_DISPLAY ? ['foot'] : []), ...TERMINALS].find(isInstalled);
  const inTerminal = terminal
    ? TERMINAL_CLIENTS.filter(isInstalled).map((client) => `${terminal} -e ${client}`)
    : [];
  return [...WINDOW_CLIENTS.filter(isInstalled), ...inTerminal];
}

export const hasScreen = () => Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);

export function hasNotificationDaemon(): Promise<boolean> {
  const name = 'org.freedesktop.Notifications';
  const question = [
    '--print-reply',
    `--dest=${name}`,
    `/${name.replaceAll('.', '/')}`,
    `${name}.GetCapabilities`,
  ];
  return runProgram('dbus-send', question, { label: 'dbus-send', seconds: 3 }).then(
    () => true,
    () => false,
  );
}

/** The names, in lower case, of the other programs on this X display. After startx, no variable names the desktop. */
export function programsOnDisplay(): string[] {
  const { DISPLAY } = process.env;
  if (!DISPLAY) return [];
  const numberOf = (display = '') => display.replace(/\.\d+$/, '');
  return readdirSync('/proc').flatMap((pid) => {
    if (!/^\d+$/.test(pid) || Number(pid) === process.pid) return [];
    try {
      const display = /(?:^|\0)DISPLAY=([^\0]*)/.exec(readFileSync(`/proc/${pid}/environ`, 'latin1'))?.[1];
      if (numberOf(display) !== numberOf(DISPLAY)) return [];
      return readFileSync(`/proc/${pid}/comm`, 'latin1').trim().toLowerCase();
    } catch {
      // It has ended, or is another user's.
      return [];
    }
  });
}
