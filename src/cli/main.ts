// The entry of dist/main.cjs, which can start every mode. Each is evaluated only if it is the one that runs.
import { createRequire } from 'node:module';
import { packageVersion } from '../assets.js';
import type { Context } from './configuration.js';
import { EXIT } from './exit.js';
import { usage } from './options.js';
import { printLines, standardStream } from './output.js';
import { startWith } from './start.js';

function loadSetup() {
  // Set-up writes to process.stdout, whose failure and draining must be seen to as well.
  standardStream('stdout');
  return createRequire(import.meta.url)('./setup.cjs') as typeof import('./setup-main.js');
}

async function run(context: Context): Promise<number | undefined> {
  switch (context.args.mode) {
    case 'help':
      await printLines([usage()]);
      return EXIT.fine;
    case 'version':
      await printLines([`WMMail ${packageVersion()}`]);
      return EXIT.fine;
    case 'setup':
    case 'uninstall':
      return loadSetup().runSetupMode(context);
    case 'sign-in':
      return (await import('./control/control.js')).signInAndRefresh(context, loadSetup().runSignIn);
    case 'check-config':
      return (await import('./check-config.js')).checkConfig(context);
    case 'once':
      return (await import('./once.js')).runOnce(context);
    case 'status':
      return (await import('./control/control.js')).runStatus(context);
    case 'list':
      return (await import('./control/list.js')).runList(context);
    case 'open-message':
      return (await import('./control/list.js')).runOpenMessage(context);
    case 'quit':
      return (await import('./control/quit-copies.js')).quitCopies(context);
    case 'explain':
    case 'refresh':
    case 'acknowledge':
    case 'open':
    case 'snooze':
      return (await import('./control/control.js')).runControl(context);
    case 'dock':
    case 'tray':
    case 'watch':
      return (await import('./daemon/daemon.js')).runDaemon(context);
  }
}

export function main(argv: string[]): Promise<void> {
  return startWith(argv, run);
}
