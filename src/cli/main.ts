// The entry of dist/main.cjs, which has every mode. Each is evaluated only if it is the one that runs.
import { packageVersion } from '../assets.js';
import { standardStream } from '../common/log.js';
import { usage } from './arguments.js';
import type { Context } from './configuration.js';
import { EXIT, openStdout } from './exit.js';
import { startWith } from './start.js';

async function run(context: Context): Promise<number | undefined> {
  const { args, log } = context;
  const stdout = openStdout(log);
  standardStream('stderr');
  switch (args.mode) {
    case 'help':
      stdout.write(`${usage()}\n`);
      return EXIT.fine;
    case 'version':
      stdout.write(`WMMail ${packageVersion()}\n`);
      return EXIT.fine;
    case 'setup': {
      const { pathname, addresses, options } = args;
      const { runSetup } = await import('../setup/setup.js');
      return runSetup({ pathname, addresses, isPrintOnly: 'print' in options, log });
    }
    case 'check-config':
      return (await import('./check-config.js')).checkConfig(context);
    case 'once':
      return (await import('./once.js')).runOnce(context);
    case 'status':
      return (await import('./control.js')).runStatus(context);
    case 'refresh':
    case 'acknowledge':
    case 'open':
    case 'snooze':
      return (await import('./control.js')).runControl(context);
    case 'dock':
    case 'tray':
    case 'watch':
      return (await import('./daemon.js')).runDaemon(context);
  }
}

export function main(argv: string[]): Promise<void> {
  return startWith(argv, run);
}
