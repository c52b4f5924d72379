// The files from which window managers start programs, and WMMail's line in them.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { userConfigPath } from '../../config/paths.js';
import { inConfigHome, inHome } from '../readers/other-files.js';

/** How one kind of file starts a program. */
export interface Syntax {
  /** Gives undefined for a command that cannot be written safely, and so is left to the user. */
  line(command: string): string | undefined;
  /** Matches a line, whoever wrote it, up to where its command starts. A key binding or a window rule does not count. */
  runs: RegExp;
  /** Each matches the start of a line after which nothing more is run. The surest comes first. */
  endings?: RegExp[];
}

export const SHELL_SCRIPT: Syntax = {
  line: (command) => `${command} &`,
  runs: /^/,
  endings: [
    /^exec +[^\s\d<>]/m,
    // Fluxbox's script starts it. That may be in the foreground, or in the background with a wait for it.
    /^(\/\S*\/)?fluxbox(?!\S|.*&(\s|$))/m,
    /^wait +\S/m,
    // An "if" or a "case" may choose how to start the window manager.
    /^(if|case)\b((?!\b(fi|esac)\b)[^])*?\sexec +[^\s\d<>]/m,
    /^exit\b/m,
  ],
};
/** What a start-up script begins with if set-up has to make it. */
export const NEW_SCRIPT = '#!/bin/sh\n';

/** i3, sway and Hyprland each quote these characters differently. */
const HARD_TO_QUOTE = /[\p{Cc},;"\\{}#]|\$(?!PATH )/u;

const execSyntax = (keyword: string): Syntax => ({
  line: (command) => (HARD_TO_QUOTE.test(command) ? undefined : `${keyword} ${command}`),
  runs: /^\s*exec/,
});

const HYPRLAND_LUA: Syntax = {
  line: (command) =>
    /\p{Cc}/u.test(command)
      ? undefined
      : `hl.on("hyprland.start", function() hl.exec_cmd(${JSON.stringify(command)}) end)`,
  runs: /^\s*(hl\.on\("hyprland\.start".*?)?hl\.exec_cmd/,
  endings: [/^return\b/m],
};

export interface StartUpFile {
  path: string;
  syntax: Syntax;
  /** Set-up may make it. Any other file would replace the desktop's default one. */
  mayBeNew?: boolean;
}

interface WindowManager {
  /** Its session names and process names, in lower case. */
  names: string[];
  hasDock?: boolean;
  /** It reads the first that exists. */
  files: StartUpFile[];
}

const script = (path: string, mayBeNew = true): StartUpFile => ({ path, syntax: SHELL_SCRIPT, mayBeNew });
const settings = (syntax: Syntax, ...paths: string[]) => paths.map((path) => ({ path, syntax }));

export const windowManagers = (): WindowManager[] => [
  {
    names: ['wmaker', 'windowmaker', 'wmaker-common'],
    hasDock: true,
    files: [script(join(userConfigPath(), '../../Library/WindowMaker/autostart'))],
  },
  { names: ['fluxbox'], hasDock: true, files: [script(inHome('.fluxbox/startup'), false)] },
  { names: ['openbox'], hasDock: true, files: [script(inConfigHome('openbox/autostart'))] },
  {
    names: ['icewm'],
    hasDock: true,
    files: [
      script(join(existsSync(inConfigHome('icewm')) ? inConfigHome('icewm') : inHome('.icewm'), 'startup')),
    ],
  },
  { names: ['pekwm', 'pekwm_wm'], hasDock: true, files: [script(inHome('.pekwm/start'))] },
  {
    names: ['i3'],
    files: settings(execSyntax('exec --no-startup-id'), inConfigHome('i3/config'), inHome('.i3/config')),
  },
  {
    names: ['sway'],
    files: settings(execSyntax('exec'), inHome('.sway/config'), inConfigHome('sway/config')),
  },
  {
    names: ['hyprland'],
    files: [
      ...settings(HYPRLAND_LUA, inConfigHome('hypr/hyprland.lua')),
      ...settings(execSyntax('exec-once ='), inConfigHome('hypr/hyprland.conf')),
    ],
  },
];

/** A command that looks for WMMail or signals it, or a run of WMMail that ends at once. */
const STARTS_NOTHING =
  /(^|[\s("'`/])(pkill|killall|pgrep|pidof|grep|which|command -v|echo)\s|\s--(quit|once|status|refresh|acknowledge|snooze)\b/;

export function startsWMMail(line: string, syntax: Syntax): boolean {
  const commands = syntax.runs.test(line) ? line.replace(/#.*/s, '').split(/[;&|]/) : [];
  const starts = (command: string) =>
    /\bwmmail(\.cjs)?(?![\w./-])/i.test(command) && !STARTS_NOTHING.test(command);
  return isOwnLine(line, syntax) || commands.some(starts);
}

/** An absolute path, as `shellWord` writes it. */
const PATH_WORD = /(\/[\w@%+:,./-]*|'\/([^']|'\\'')*')/.source;
const OWN_COMMAND = new RegExp(
  `^(PATH=${PATH_WORD}:\\$PATH )?${PATH_WORD}(?<=/bin/WMMail\\.cjs'?) --stay( --tray)?( ${PATH_WORD})?$`,
);

/** Whether set-up wrote this line, in this release or an earlier one, wherever the program lay then. */
export function isOwnLine(line: string, syntax: Syntax): boolean {
  const [before = '', after = ''] = syntax.line('COMMAND')?.split('COMMAND') ?? [];
  const command = line.slice(before.length, line.length - after.length);
  // Lua's strings have their backslashes doubled.
  const unescaped = syntax === HYPRLAND_LUA ? command.replace(/\\(.)/g, '$1') : command;
  return line.startsWith(before) && line.endsWith(after) && OWN_COMMAND.test(unescaped);
}
