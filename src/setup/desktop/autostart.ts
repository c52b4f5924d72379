// Starting at login, in the way of the desktop that is running.
import { spawn } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { assetPath } from '../../assets.js';
import { shellWord } from '../../system/shell.js';
import { userConfigPath } from '../../config/paths.js';
import { programsOnDisplay } from './desktop.js';
import { inConfigHome, inHome } from '../readers/other-files.js';
import { readIfExists, writeAtomically } from '../write/save.js';

interface WindowManager {
  /** Its session names and process names, in lower case. */
  names: string[];
  hasDock?: boolean;
  /** Its start-up files. The command goes into the first that exists. */
  files: string[];
  /** Gives the line that runs `command` from its settings file. Absent if the start-up file is a shell script. */
  line?: (command: string) => string;
  /** The file must not be created, since it would replace the desktop's default one. */
  mustExist?: boolean;
}

const windowManagers = (): WindowManager[] => [
  {
    names: ['wmaker', 'windowmaker', 'wmaker-common'],
    hasDock: true,
    files: [join(userConfigPath(), '../../Library/WindowMaker/autostart')],
  },
  {
    names: ['fluxbox'],
    hasDock: true,
    files: [inHome('.fluxbox/startup')],
    mustExist: true,
  },
  { names: ['openbox'], hasDock: true, files: [inConfigHome('openbox/autostart')] },
  {
    names: ['icewm'],
    hasDock: true,
    files: [join(existsSync(inConfigHome('icewm')) ? inConfigHome('icewm') : inHome('.icewm'), 'startup')],
  },
  { names: ['pekwm', 'pekwm_wm'], hasDock: true, files: [inHome('.pekwm/start')] },
  {
    names: ['i3'],
    files: [inConfigHome('i3/config'), inHome('.i3/config')],
    line: (command) => `exec --no-startup-id ${command}`,
    mustExist: true,
  },
  {
    names: ['sway'],
    files: [inHome('.sway/config'), inConfigHome('sway/config')],
    line: (command) => `exec ${command}`,
    mustExist: true,
  },
  {
    names: ['hyprland'],
    files: [inConfigHome('hypr/hyprland.conf')],
    line: (command) => `exec-once = ${command}`,
    mustExist: true,
  },
];

/** The desktops that run what is in ~/.config/autostart, whatever their window manager. */
const FULL_DESKTOPS = /gnome|kde|xfce|lxde|lxqt|mate|cinnamon|budgie|pantheon|unity|deepin|cosmic/;

export interface Autostart {
  /** The shell command that starts WMMail. */
  command: string;
  hasDock: boolean;
  /** What to add to which start-up file. Absent if set-up cannot do that, and the user must add the command. */
  change?: { file: string; text: string; isScript: boolean };
  /** The start-up file starts WMMail already. */
  isSetUp: boolean;
}

function startCommand(args: string[]): string {
  const folder = dirname(process.execPath);
  // The PATH at login may lack this Node. Its folder is added to PATH, so that another Node is found if this one goes.
  const path = folder === '/usr/bin' ? '' : `PATH=${shellWord(folder)}:$PATH `;
  return path + [assetPath('bin', 'WMMail.cjs'), ...args].map(shellWord).join(' ');
}

/** The Exec line of a desktop entry that runs this shell command. */
export function execLine(command: string): string {
  const quoted = command
    .replace(/["`$\\]/g, '\\$&')
    .replaceAll('\\', '\\\\')
    .replaceAll('\n', '\\n')
    .replaceAll('%', '%%');
  return `Exec=sh -c "${quoted}"`;
}

const desktopEntry = (command: string) =>
  `[Desktop Entry]\nType=Application\nName=WMMail\nIcon=wmmail\n${execLine(command)}\n`;

function changeFor({ files, line, mustExist }: WindowManager, command: string): Autostart['change'] {
  const file = files.find((each) => existsSync(each)) ?? (mustExist ? undefined : files[0]);
  // i3, sway and Hyprland each quote these characters differently, so such a command is left to the user.
  if (!file || (line && /[\p{Cc},;"\\{}#]|\$(?!PATH )/u.test(command))) return undefined;
  return { file, text: `${line?.(command) ?? `${command} &`}\n`, isScript: !line };
}

/** In a settings file only an exec line counts. A key binding, a window rule or a bar may name WMMail too. */
function startsWMMail(text: string, isScript: boolean): boolean {
  const commands = text.split('\n').filter((line) => isScript || /^\s*exec/.test(line));
  return commands.some((line) => /^[^#]*\bwmmail(\.cjs)?(?![\w./-])/i.test(line));
}

export async function planAutostart(configPath: string): Promise<Autostart> {
  const { XDG_CURRENT_DESKTOP = '', DESKTOP_SESSION = '', SWAYSOCK } = process.env;
  const isFullDesktop = FULL_DESKTOPS.test(XDG_CURRENT_DESKTOP.toLowerCase());
  const runningNames = [
    ...XDG_CURRENT_DESKTOP.toLowerCase().split(':'),
    DESKTOP_SESSION,
    SWAYSOCK && 'sway',
    ...programsOnDisplay(),
  ];
  const manager = isFullDesktop
    ? undefined
    : windowManagers().find(({ names }) => names.some((name) => runningNames.includes(name)));
  const hasDock = manager?.hasDock ?? false;
  const command = startCommand([
    '--stay',
    ...(hasDock ? [] : ['--tray']),
    ...(configPath === userConfigPath() ? [] : [configPath]),
  ]);
  const change = isFullDesktop
    ? { file: inConfigHome('autostart/WMMail.desktop'), text: desktopEntry(command), isScript: false }
    : manager && changeFor(manager, command);
  const old = change && (await readIfExists(change.file).catch(() => undefined));
  const isSetUp = old !== undefined && (isFullDesktop || startsWMMail(old.toString(), !manager?.line));
  return { command, hasDock, change, isSetUp };
}

export async function applyAutostart({
  file,
  text,
  isScript,
}: NonNullable<Autostart['change']>): Promise<void> {
  const old = (await readIfExists(file)) ?? Buffer.from(isScript ? '#!/bin/sh\n' : '');
  const mode = (statSync(file, { throwIfNoEntry: false })?.mode ?? 0o644) | (isScript ? 0o100 : 0);
  // A script may end with exec or exit, and never reach a line after that.
  const ending = isScript ? old.toString('latin1').search(/^(exec +[^\s\d<>]|exit\b)/m) : -1;
  const [before, after] =
    ending < 0 ? [old, Buffer.alloc(0)] : [old.subarray(0, ending), old.subarray(ending)];
  const gap = before.length === 0 || before.at(-1) === 0x0a ? '' : '\n';
  await writeAtomically(file, Buffer.concat([before, Buffer.from(gap + text), after]), mode);
}

export function startNow({ command }: Autostart): void {
  spawn('/bin/sh', ['-c', command], { cwd: homedir(), detached: true, stdio: 'ignore' }).unref();
}
