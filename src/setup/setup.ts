// The entry point of --setup, --setup --print and --uninstall.
import { resolve } from 'node:path';
import { causeOf } from '../common/errors.js';
import { createLog, type Log } from '../common/log.js';
import { plainText } from '../common/plain-text.js';
import { userConfigPath } from '../config/paths.js';
import { formatConfiguration } from './write/entry.js';
import { findMail } from './discover/found-mail.js';
import { describeServer } from './discover/mail-server.js';
import { NOTHING_WATCHED } from './discover/watched.js';
import type { UninstallOptions } from './uninstall.js';

export interface SetupOptions {
  /** The configuration to write or add to, if not the user's own. */
  pathname?: string;
  addresses?: string[];
  isPrintOnly: boolean;
  log?: Log;
}

const STATUS = { done: 0, nothingDone: 1, badInput: 2 };

/** False if there is no terminal. Otherwise sees to it that a signal in mid-question does not leave it raw. */
function takeTerminal(): boolean {
  const { stdin, stdout } = process;
  if (!stdin.isTTY || !stdout.isTTY) return false;
  process.prependListener('exit', () => {
    try {
      stdin.setRawMode(false);
    } catch {
      // A terminal that has been closed needs no mode.
    }
  });
  return true;
}

async function printConfiguration(log: Log): Promise<number> {
  const { local, accounts, notes } = await findMail(NOTHING_WATCHED, { mayUseBus: false });
  for (const note of notes) log.warn(plainText(note));
  for (const { source = '', server } of accounts)
    log.warn(
      plainText(`${source} has the account ${describeServer(server)}; to watch it, run: WMMail --setup`),
    );
  if (local.length === 0) {
    log.error('found no mail on this machine; for mail on a server, run: WMMail --setup ADDRESS');
    return STATUS.nothingDone;
  }
  process.stdout.write(formatConfiguration({ keys: {}, entries: local.map(({ entry }) => entry) }));
  return STATUS.done;
}

/** Gives the exit status. */
export async function runSetup(options: SetupOptions): Promise<number> {
  const {
    pathname,
    addresses = [],
    isPrintOnly,
    log = createLog({ quiet: false, verbose: false }),
  } = options;
  try {
    if (isPrintOnly && addresses.length > 0)
      throw new Error('--print contacts no server, so it takes no address');
    if (isPrintOnly) return await printConfiguration(log);
    if (!takeTerminal())
      throw new Error('--setup needs a terminal; --setup --print prints a configuration for the local mail');
    const { runDialogue } = await import('./dialogue/dialogue.js');
    const hasWritten = await runDialogue(resolve(pathname ?? userConfigPath()), addresses);
    return hasWritten ? STATUS.done : STATUS.nothingDone;
  } catch (error) {
    log.error(causeOf(error));
    return STATUS.badInput;
  }
}

/** Gives the exit status. */
export async function runUninstall({ log, ...options }: UninstallOptions & { log: Log }): Promise<number> {
  if (!takeTerminal()) {
    log.error('--uninstall needs a terminal, since it asks before it removes anything');
    return STATUS.badInput;
  }
  const { uninstall } = await import('./uninstall.js');
  return (await uninstall(options)) ? STATUS.done : STATUS.nothingDone;
}
