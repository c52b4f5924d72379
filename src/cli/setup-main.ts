// The entry of dist/setup.cjs. Set-up has a bundle of its own, because merely parsing its code would cost every copy
// that keeps running megabytes of memory.
import { trace } from '../common/log.js';
import type { Settings } from '../config/settings.js';
import { signInAll } from '../drivers/remote/oauth/sign-in.js';
import { runSetup, runUninstall } from '../setup/setup.js';
import type { Context } from './configuration.js';
import { quitAllCopies } from './control/quit-copies.js';

/** False if an account could not be signed in. */
export function runSignIn({ mailboxes }: Settings, { log }: Context): Promise<boolean> {
  const sources = mailboxes.map(({ source }) => source);
  return signInAll(sources, { say: (line) => process.stdout.write(`${line}\n`), complain: log.error });
}

export function runSetupMode({ args, log }: Context): Promise<number> {
  const { mode, pathname, addresses, options } = args;
  if (mode === 'uninstall') return runUninstall({ pathname, log, quitAllCopies });
  // This bundle has a `trace` of its own.
  if ('trace' in options) trace.print = log.info;
  return runSetup({ pathname, addresses, isPrintOnly: 'print' in options, log });
}
