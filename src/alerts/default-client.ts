// Finds the command that starts the desktop's mail client.
import { homedir } from 'node:os';
import { join } from 'node:path';
import { LIMITS } from '../limits.js';
import { statQuietly } from '../system/files.js';
import { isInstalled, runProgram } from '../system/shell.js';
import { readTextFile } from '../system/text-files.js';

export interface Launcher {
  words: string[];
  needsTerminal: boolean;
}

function fail(cause: string): never {
  throw new Error(`${cause}; set ExecuteOnClick, or MailClient`);
}

/** The lines of the main group of the desktop entry with this id. */
async function readDesktopEntry(id: string): Promise<string | undefined> {
  const { XDG_DATA_HOME, XDG_DATA_DIRS } = process.env;
  const system = (XDG_DATA_DIRS || '/usr/local/share:/usr/share').split(':');
  const path = [XDG_DATA_HOME || join(homedir(), '.local/share'), ...system]
    // A dash in the id may stand for a subdirectory.
    .flatMap((folder) => [id, id.replace('-', '/')].map((name) => join(folder, 'applications', name)))
    .find((candidate) => statQuietly(candidate)?.isFile());
  if (path === undefined) return undefined;
  const groups = (await readTextFile(path, LIMITS.smallFileBytes)).split(/^(?=\[)/m);
  return groups.find((group) => group.startsWith('[Desktop Entry]'));
}

/** An entry's Exec without the link, and without the options for writing a message. */
function withoutLink(exec: string): string {
  return (
    exec
      // An option that takes the link goes with it, as in "balsa -m %U".
      .replace(/ --?[\w-]+[ =]"?%[uU]"?/, '')
      .replace(/ --?composer?(?= |$)/, '')
      .replaceAll('%c', 'Mail')
      .replace(/"?%[uUfFik]"?/g, '')
      .replaceAll('%%', '%')
      .replaceAll('\\\\', '\\')
  );
}

/** The program that handles mailto: links. xdg-email and xdg-open would start it with a new message. */
export async function findDefaultClient(): Promise<Launcher> {
  if (!isInstalled('xdg-mime')) fail('cannot ask for the mail client, since xdg-mime is not installed');
  const query = ['query', 'default', 'x-scheme-handler/mailto'];
  const answer = await runProgram('xdg-mime', query, { label: 'xdg-mime', capture: true }).catch(() => '');
  const id = answer.trim().split(';')[0] || fail('the desktop has no mail client');
  const entry = await readDesktopEntry(id);
  // GTK also finds an entry in a deeper subdirectory.
  if (entry === undefined && isInstalled('gtk-launch'))
    return { words: ['gtk-launch', id], needsTerminal: false };
  if (entry === undefined) fail(`the desktop's mail client, ${id}, is not installed`);

  const line = withoutLink(/^Exec *= *(.*)/m.exec(entry)?.[1] ?? '');
  if (/^$|mailto|compose/.test(line))
    fail(`the desktop's mail client, ${id}, can only be started to write a message`);
  // An entry quotes its words as the shell does.
  const options = { label: `the Exec of ${id}`, capture: true };
  const words = (await runProgram('/bin/sh', ['-c', `printf '%s\\0' ${line}`], options))
    .split('\0')
    .slice(0, -1);
  const [program = ''] = words;
  if (!isInstalled(program)) fail(`the desktop's mail client, ${program}, is not installed`);
  return { words, needsTerminal: /^Terminal *= *true/m.test(entry) };
}
