// The entry of dist/setup.cjs. Set-up has a bundle of its own, because merely parsing its code would cost every copy
// that keeps running megabytes of memory.
import { trace } from '../common/log.js';
import { runSetup } from '../setup/setup.js';
import type { Context } from './configuration.js';

export function runSetupMode({ args: { pathname, addresses, options }, log }: Context): Promise<number> {
  // This bundle has a `trace` of its own.
  if ('trace' in options) trace.print = log.info;
  return runSetup({ pathname, addresses, isPrintOnly: 'print' in options, log });
}
