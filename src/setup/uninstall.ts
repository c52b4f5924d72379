// The dialogue of --uninstall. It never touches mail or the configuration.
import { accessSync, constants, existsSync, readdirSync, realpathSync } from 'node:fs';
import { rm, rmdir } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { assetPath } from '../assets.js';
import { causeOf } from '../common/errors.js';
import { plainText } from '../common/plain-text.js';
import { userConfigPath } from '../config/paths.js';
import { forgetSignIn, listSignIns } from '../drivers/remote/oauth/token-store.js';
import { OWN_NAME, ownFolder } from '../system/own-files.js';
import { runProgram, shellWord } from '../system/shell.js';
import { findOnDesktop, type Leftover } from './desktop/leftovers.js';
import { Cancelled, confirm, tell } from './dialogue/ask.js';
import { withTilde } from './write/entry.js';
import { listPasswords, removePassword } from './write/keyring.js';

export interface UninstallOptions {
  pathname: string | undefined;
  quitAllCopies: () => Promise<unknown>;
}

const PROGRAM_SECONDS = 20;
/** What WMMail makes in the folders of its state and its cache, by subfolder. Anything else there is the user's. */
const STATE_FILES = { '.': new RegExp(`${OWN_NAME.source}|^tray-advice-`), sockets: /^[0-9a-f]{12}-/ };

const run = (program: string, ...args: string[]) =>
  runProgram(program, args, { label: program, capture: true, seconds: PROGRAM_SECONDS }).catch(() => '');

const removeIfEmpty = (folder: string) => rmdir(folder).catch(() => undefined);

function sudoFor(path: string): string {
  try {
    accessSync(dirname(path), constants.W_OK);
    return '';
  } catch {
    return 'sudo ';
  }
}

/** The command that removes the program at `root`. `startedAs` is the path by which it was run, perhaps a link. */
export async function removalCommand(root: string, startedAs: string): Promise<string> {
  const debianPackage = /^[\w.+-]+(?=:)/.exec(await run('dpkg-query', '-S', `${root}/bin/WMMail.cjs`))?.[0];
  if (debianPackage) return `sudo apt remove ${debianPackage}`;

  const npmCommand = (prefix: string, option: string, folder: string) =>
    `${sudoFor(folder)}npm uninstall ${option}--prefix ${shellWord(prefix || '/')} wmmail`;
  const [, prefix, lib] = /^(.*?)(\/lib)?\/node_modules\/wmmail$/.exec(root) ?? [];
  if (prefix !== undefined) return npmCommand(prefix, lib ? '-g ' : '', root);

  // "npm install -g ." and "npm link" leave the program in its clone, and link to that.
  const linkPrefix = dirname(dirname(startedAs));
  const link = `${linkPrefix}/lib/node_modules/wmmail`;
  const isLinked = existsSync(link) && realpathSync(link) === root;
  return `${isLinked ? `${npmCommand(linkPrefix, '-g ', link)} && ` : ''}${sudoFor(root)}rm -rf ${shellWord(root)}`;
}

function stateFilesIn(folder: string): string[] {
  return Object.entries(STATE_FILES).flatMap(([subfolder, ownName]) => {
    const path = join(folder, subfolder);
    return (existsSync(path) ? readdirSync(path, { withFileTypes: true }) : [])
      .filter((entry) => ownName.test(entry.name) && !entry.isDirectory())
      .map(({ name }) => join(path, name));
  });
}

function findState(): Leftover[] {
  const folders = [ownFolder('XDG_STATE_HOME'), ownFolder('XDG_CACHE_HOME')];
  return folders
    .filter((folder) => stateFilesIn(folder).length > 0)
    .map((folder) => ({
      label: `WMMail's files in ${withTilde(folder)}`,
      async remove() {
        for (const path of stateFilesIn(folder)) await rm(path, { force: true });
        await removeIfEmpty(join(folder, 'sockets'));
        await removeIfEmpty(folder);
      },
    }));
}

async function findSecrets(): Promise<Leftover[]> {
  const passwords = (await listPasswords()).map((item) => ({
    label: `The password of ${item.user} at ${item.host}, in the keyring`,
    remove: () => removePassword(item),
  }));
  const tokens = listSignIns().map(({ label, path }) => ({
    label: `The sign-in of ${label}`,
    remove: () => forgetSignIn(path).then(() => removeIfEmpty(dirname(path))),
  }));
  return [...passwords, ...tokens];
}

/** Shows the leftovers that `find` gives, and gives them back if the user wants them removed. */
async function offer(
  find: () => Leftover[] | Promise<Leftover[]>,
  title: string,
  question: string,
  suggestion: 'yes' | 'no',
): Promise<Leftover[]> {
  let leftovers: Leftover[] = [];
  try {
    leftovers = await find();
  } catch (error) {
    tell.fault(`${title} ${causeOf(error)}`);
  }
  if (leftovers.length === 0) return [];
  tell.listing(title, leftovers.map(({ label }) => plainText(label)).join('\n'));
  return (await confirm(question, suggestion)) ? leftovers : [];
}

async function askWhatToRemove(): Promise<Leftover[]> {
  const { leftovers, notes } = await findOnDesktop();
  notes.forEach(tell.note);
  if (leftovers.length === 0) tell.note('Nothing that set-up adds was found on the desktop.');
  const stateTitle = 'The saved state, which says what mail you have been told of:';
  return [
    ...(await offer(() => leftovers, 'Set-up has added to the desktop:', 'Remove these?', 'yes')),
    ...(await offer(findState, stateTitle, 'Remove the saved state?', 'no')),
    ...(await offer(findSecrets, 'Stored secrets:', 'Remove the stored secrets?', 'no')),
  ];
}

async function endCopies(quitAllCopies: UninstallOptions['quitAllCopies']): Promise<boolean> {
  try {
    await quitAllCopies();
    return true;
  } catch (error) {
    tell.fault(`A copy of WMMail is still running, so end it yourself: ${causeOf(error)}`);
    return false;
  }
}

/** Gives false if the user cancelled, or if anything could not be ended or removed. */
export async function uninstall({ pathname, quitAllCopies }: UninstallOptions): Promise<boolean> {
  tell.first('Uninstalling WMMail: nothing is removed until the last question is answered');
  let chosen: Leftover[];
  try {
    chosen = await askWhatToRemove();
  } catch (error) {
    if (!(error instanceof Cancelled)) throw error;
    tell.last('Nothing was changed.');
    return false;
  }

  let failures = 0;
  // A copy that kept running would write its state again.
  const haveCopiesEnded = chosen.length === 0 || (await endCopies(quitAllCopies));
  for (const leftover of chosen) {
    await leftover.remove().catch((error: unknown) => {
      failures++;
      tell.fault(`Not removed: ${leftover.label}: ${causeOf(error)}`);
    });
  }
  await removeIfEmpty(ownFolder('XDG_DATA_HOME'));
  if (chosen.length > failures) tell.success(failures > 0 ? 'Removed the rest.' : 'Removed.');
  const configPath = resolve(pathname ?? userConfigPath());
  if (existsSync(configPath)) {
    tell.note(`Your mail and ${withTilde(configPath)}, with any password in it, stay as they are.`);
    if (realpathSync(configPath).startsWith(join(assetPath(), '/')))
      tell.fault(
        "That file lies in the program's own folder. Move it away before you run the command below.",
      );
  }
  tell.last(`To remove the program itself, run: ${await removalCommand(assetPath(), process.argv[1] ?? '')}`);
  return failures === 0 && haveCopiesEnded;
}
