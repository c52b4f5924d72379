// Finds the terminal and the browser that the user prefers.
import { basename } from 'node:path';
import { isInstalled } from './shell.js';

/** In the order in which they are tried, each with what goes before the command that it is to run. */
const TERMINALS = new Map<string, string[]>([
  ['xdg-terminal-exec', []],
  ['x-terminal-emulator', ['-e']],
  ['foot', []],
  ['alacritty', ['-e']],
  ['kitty', []],
  ['gnome-terminal', ['--']],
  ['konsole', ['-e']],
  ['xfce4-terminal', ['-x']],
  ['mate-terminal', ['-x']],
  ['terminator', ['-x']],
  ['urxvt', ['-e']],
  ['xterm', ['-e']],
]);

/** The command that runs `words` in $TERMINAL, which may have options, or else in a terminal that is installed. */
export function inTerminal(words: string[]): string[] {
  const { TERMINAL = '', WAYLAND_DISPLAY } = process.env;
  const preferred = isInstalled(TERMINAL) ? [TERMINAL] : TERMINAL.trim().split(/\s+/);
  const [terminal, ...options] =
    [preferred, ...Array.from(TERMINALS.keys(), (program) => [program])].find(
      ([program = '']) => (WAYLAND_DISPLAY || basename(program) !== 'foot') && isInstalled(program),
    ) ?? [];
  if (terminal === undefined) {
    const advice = TERMINAL ? `TERMINAL is "${TERMINAL}", which cannot be started` : 'set TERMINAL';
    throw new Error(`found no terminal to run ${words[0] ?? ''} in; ${advice}`);
  }
  const beforeCommand = TERMINALS.get(basename(terminal)) ?? ['-e'];
  return [
    terminal,
    ...options.filter((option) => !beforeCommand.includes(option)),
    ...beforeCommand,
    ...words,
  ];
}

/**
 * The command that opens `url`. $BROWSER lists commands with colons between them, in which %s may stand for the URL.
 * The shell gets the URL only as an argument.
 */
export function browserCommand(url: string): [program: string, args: string[]] {
  const commands = (process.env.BROWSER || 'xdg-open').split(':').filter(Boolean);
  const withUrl = (command: string) =>
    command.includes('%s') ? command.replace(/(["']?)%s\1/g, () => '"$1"') : `${command} "$1"`;
  return ['/bin/sh', ['-c', commands.map(withUrl).join(' || '), 'sh', url]];
}
