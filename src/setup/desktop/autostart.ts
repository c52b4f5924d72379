// Starting at login, in the way of the desktop that is running.
import { spawn } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { assetPath } from '../../assets.js';
import { userConfigPath } from '../../config/paths.js';
import { shellWord } from '../../system/shell.js';
import { readIfExists, readTextOrNothing, writeAtomically } from '../write/save.js';
import { autostartFiles, entryPaths, isOwnEntry, type NewFile } from './desktop-entries.js';
import { programsOnDisplay } from './desktop.js';
import {
  NEW_SCRIPT,
  SHELL_SCRIPT,
  startsWMMail,
  type StartUpFile,
  windowManagers,
} from './start-up-files.js';

/** The desktops that run what is in ~/.config/autostart, whatever their window manager. */
const FULL_DESKTOPS = /gnome|kde|xfce|lxde|lxqt|mate|cinnamon|budgie|pantheon|unity|deepin|cosmic/;

export type LoginChange =
  { kind: 'line'; file: StartUpFile; line: string } | { kind: 'files'; files: NewFile[] };

export interface Autostart {
  /** The shell command that starts WMMail. */
  command: string;
  hasDock: boolean;
  /** What would start WMMail at login. With 'by hand', set-up cannot do that, and the user must place the command. */
  atLogin: LoginChange | 'set up already' | 'by hand';
}

const programWord = () => shellWord(assetPath('bin', 'WMMail.cjs'));

function startCommand(args: string[]): string {
  const folder = dirname(process.execPath);
  // The PATH at login may lack this Node. Its folder is added to PATH, so that another Node is found if this one goes.
  // A package that carries its Node names it in the program's first line.
  const path = ['/usr/bin', assetPath('bin')].includes(folder) ? '' : `PATH=${shellWord(folder)}:$PATH `;
  return path + [programWord(), ...args.map(shellWord)].join(' ');
}

/** The entry of WMMail's docked icon in Window Maker's saved state, or '' if there is none. */
export async function dockedIcon(): Promise<string> {
  const state = await readTextOrNothing(join(userConfigPath(), '../WMState'));
  // The icon's Command may hold braces, so its entry is cut at the lines on which Window Maker puts them.
  return state.split(/^\s*[{}],?$/m).find((entry) => /^\s*Name = "?wmmail\.WMMail"?;/m.test(entry)) ?? '';
}

/** The keys by which the desktops' settings turn an entry off. */
const TURNED_OFF = /^(Hidden *= *true|X-(GNOME|MATE)-Autostart-enabled *= *false)\s*?(\n|$)/gm;

async function planEntry(command: string): Promise<Autostart['atLogin']> {
  const { autostart, startScript } = entryPaths();
  const entry = await readTextOrNothing(autostart);
  // An entry of set-up's is renewed if it has a "$", which systemd garbles, or if the program has moved.
  const runsProgram = (entry + (await readTextOrNothing(startScript))).includes(programWord());
  const isOutdated = isOwnEntry(entry) && (/^Exec=sh -c .*\$/m.test(entry) || !runsProgram);
  if (isOutdated || !/^Exec *=/m.test(entry)) return { kind: 'files', files: autostartFiles(command) };
  const text = entry.replace(TURNED_OFF, '');
  return text === entry ? 'set up already' : { kind: 'files', files: [{ path: autostart, text }] };
}

async function planLine(files: StartUpFile[], command: string): Promise<Autostart['atLogin']> {
  const file = files.find(({ path }) => existsSync(path)) ?? files.find(({ mayBeNew }) => mayBeNew);
  if (!file) return 'by hand';
  const lines = (await readTextOrNothing(file.path)).split('\n');
  if (lines.some((line) => startsWMMail(line, file.syntax))) return 'set up already';
  const line = file.syntax.line(command);
  return line === undefined ? 'by hand' : { kind: 'line', file, line };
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
  if (manager?.names.includes('wmaker') && /^\s*AutoLaunch = Yes;/m.test(await dockedIcon()))
    return { command, hasDock, atLogin: 'set up already' };
  const atLogin = await (isFullDesktop ? planEntry(command) : planLine(manager?.files ?? [], command));
  return { command, hasDock, atLogin };
}

export async function addLine({ path, syntax }: StartUpFile, line: string): Promise<void> {
  const isScript = syntax === SHELL_SCRIPT;
  const old = (await readIfExists(path)) ?? Buffer.from(NEW_SCRIPT);
  const mode = (statSync(path, { throwIfNoEntry: false })?.mode ?? 0o644) | (isScript ? 0o100 : 0);
  const text = old.toString('latin1');
  const ending = syntax.endings?.map((each) => text.search(each)).find((index) => index >= 0) ?? old.length;
  const [before, after] = [old.subarray(0, ending), old.subarray(ending)];
  const gap = before.length === 0 || before.at(-1) === 0x0a ? '' : '\n';
  await writeAtomically(path, Buffer.concat([before, Buffer.from(`${gap}${line}\n`), after]), mode);
}

export function startNow({ command }: Autostart): void {
  spawn('/bin/sh', ['-c', command], { cwd: homedir(), detached: true, stdio: 'ignore' }).unref();
}
