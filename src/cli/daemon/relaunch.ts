// The command that Window Maker's Dock saves, to start the icon again.
import { homedir } from 'node:os';
import { assetPath } from '../../assets.js';

const USUAL_NODES = [
  '~/.nvm/versions/node/*/bin/node',
  '~/.volta/bin/node',
  '~/.local/bin/node',
  '/usr/local/bin/node',
];

/**
 * A path as a shell pattern, in which `*` stays active. `shellWord` will not do: Window Maker saves the command
 * between double quotes, and gives a meaning of its own to quotes, backslashes and `%`. So each of those becomes
 * the wildcard `?`.
 */
function dockPattern(text: string): string {
  const quote = (part: string) => {
    if (/['"\\%]/.test(part)) return '?';
    return /^[\w/.,+=@:*-]+$/.test(part) ? part : `'${part}'`;
  };
  const home = `${homedir()}/`;
  const [start, rest] = text.startsWith(home) ? ['~/', text.slice(home.length)] : ['', text];
  return start + rest.replace(/[^'"\\%*]+|./g, quote);
}

/**
 * What the Dock runs at the next login, perhaps years later and with a bare PATH. It takes the first Node that
 * can run the program: this one, another version in its place, one on the PATH, or one in a usual place. A
 * program that was installed into this Node's folder moves with it, so that is looked for too.
 */
export function relaunchCommand(args: string[]): string[] {
  const { execPath } = process;
  const otherVersions = execPath.replace(/\d+(\.\d+)+|(?<=node[@-]?)\d[\d.]*/g, '*');
  const nodes = [...[execPath, otherVersions].map(dockPattern), '$(command -v node)', '$(command -v nodejs)'];
  const words = args.map(dockPattern).join(' ');
  const script = [
    // With an empty IFS, the shell does not split a variable, which then needs no double quotes.
    'IFS=',
    `for node in ${[...new Set([...nodes, ...USUAL_NODES])].join(' ')}`,
    `do for program in ${dockPattern(assetPath('bin', 'WMMail.cjs'))} $(dirname $node)/wmmail`,
    `do $node $program -version >/dev/null 2>&1 && exec $node $program ${words}`,
    'done',
    'done',
    `exec wmmail ${words}`,
  ];
  return ['/bin/sh', '-c', script.join('; ')];
}
