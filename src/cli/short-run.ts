// The entry of dist/short-run.cjs, which has only --once and --status. Bars and prompts run those all day, and a
// smaller program starts sooner.
import { parseArguments } from './arguments.js';
import type { Context } from './configuration.js';
import { startWith } from './start.js';

async function run(context: Context): Promise<number> {
  if (context.args.mode === 'once') return (await import('./once.js')).runOnce(context);
  return (await import('./control.js')).runStatus(context);
}

/** False if the arguments are for the whole program, which also explains bad usage. */
export function startShortRun(argv: string[]): boolean {
  try {
    if (!['once', 'status'].includes(parseArguments(argv).mode)) return false;
  } catch {
    return false;
  }
  void startWith(argv, run);
  return true;
}
