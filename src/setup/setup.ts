import { resolve } from 'node:path';
import { causeOf } from '../common/errors.js';
import { createLog, type Log } from '../common/log.js';
import { userConfigPath } from '../config/paths.js';
import { formatConfiguration } from './entry.js';
import { findLocalMail } from './local-mail.js';

export interface SetupOptions {
  /** The configuration to write or add to, if not the user's own. */
  pathname?: string;
  address?: string;
  addresses?: string[];
  isPrintOnly: boolean;
  log?: Log;
}

const STATUS = { done: 0, nothingDone: 1, badInput: 2 };

async function printConfiguration(log: Log): Promise<number> {
  const found = await findLocalMail({ names: [], locations: [] }, log.warn);
  if (found.length === 0) {
    log.error('found no mail on this machine; for mail on a server, run: WMMail --setup ADDRESS');
    return STATUS.nothingDone;
  }
  process.stdout.write(formatConfiguration({ keys: {}, entries: found.map(({ entry }) => entry) }));
  return STATUS.done;
}

/** Gives the exit status. */
export async function runSetup(options: SetupOptions): Promise<number> {
  const {
    pathname,
    addresses: [address] = [options.address],
    isPrintOnly,
    log = createLog({ quiet: false, verbose: false }),
  } = options;
  try {
    if (isPrintOnly && address) throw new Error('--print contacts no server, so it takes no address');
    if (isPrintOnly) return await printConfiguration(log);
    if (!process.stdin.isTTY || !process.stdout.isTTY)
      throw new Error('--setup needs a terminal; --setup --print prints a configuration for the local mail');
    const { runDialogue } = await import('./dialogue.js');
    return (await runDialogue(resolve(pathname ?? userConfigPath()), address))
      ? STATUS.done
      : STATUS.nothingDone;
  } catch (error) {
    log.error(causeOf(error));
    return STATUS.badInput;
  }
}
