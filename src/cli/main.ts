import { format } from 'node:util';
import { packageVersion } from '../assets.js';
import { causeOf, errorCode, failure } from '../common/errors.js';
import { createLog, type Log } from '../common/log.js';
import { trace } from '../common/trace.js';
import { type Arguments, CONTROL_MODES, parseArguments, usage } from './arguments.js';
import { EXIT, quit } from './exit.js';

async function openLog({ options }: Arguments): Promise<Log> {
  const path = options['log-file'];
  try {
    const file = path === undefined ? undefined : (await import('./log-file.js')).openLogFile(path);
    return createLog({ quiet: 'quiet' in options, verbose: 'verbose' in options, file });
  } catch (error) {
    throw failure(`cannot write to ${path ?? ''}`, error);
  }
}

async function run(args: Arguments, log: Log): Promise<number | undefined> {
  if (args.mode === 'help' || args.mode === 'version') {
    process.stdout.write(`${args.mode === 'help' ? usage() : `WMMail ${packageVersion()}`}\n`);
    return EXIT.fine;
  }
  if ('trace' in args.options) trace.print = log.info;
  if (args.mode === 'setup') {
    const { pathname, addresses, options } = args;
    const { runSetup } = await import('../setup/setup.js');
    return runSetup({ pathname, addresses, isPrintOnly: 'print' in options, log });
  }
  const demoMailbox = 'demo' in args.options ? (await import('./demo.js')).startDemo() : undefined;
  const context = { args, log, demoMailbox };
  if (args.mode === 'once') return (await import('./once.js')).runOnce(context);
  if (args.mode === 'status') return (await import('./control.js')).runStatus(context);
  if (CONTROL_MODES.some((mode) => mode === args.mode))
    return (await import('./control.js')).runControl(context);
  if (args.mode === 'check-config') return (await import('./check-config.js')).checkConfig(context);
  return (await import('./daemon.js')).runDaemon(context);
}

function guardProcess(log: Log): void {
  process.stdout.on('error', (error) => {
    const isClosedPipe = errorCode(error) === 'EPIPE';
    if (!isClosedPipe) log.error(`cannot print: ${causeOf(error)}`);
    void quit(isClosedPipe ? EXIT.fine : EXIT.failed);
  });
  // A fault in one driver or library must not end the watch over all other mail.
  let lastFault = '';
  process.on('uncaughtException', (error) => {
    if (causeOf(error) !== lastFault) log.error(`unexpected fault: ${(lastFault = causeOf(error))}`);
  });
  // x11 and Node itself warn in several lines, and past -quiet.
  console.warn = (...parts: unknown[]) => log.debug(format(...parts));
  process.removeAllListeners('warning').on('warning', (warning) => log.debug(warning.message));
}

export async function main(argv: string[]): Promise<void> {
  process.stderr.on('error', () => undefined);
  process.on('SIGHUP', () => undefined);
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => void quit(EXIT.fine));

  let log = createLog({ quiet: argv.some((word) => /^--?q(uiet)?$/.test(word)), verbose: false });
  let statusIfThrown: number = EXIT.badInput;
  try {
    const args = parseArguments(argv);
    log = await openLog(args);
    guardProcess(log);
    statusIfThrown = EXIT.failed;
    const status = await run(args, log);
    if (status !== undefined) await quit(status);
  } catch (error) {
    log.error(causeOf(error));
    await quit(statusIfThrown);
  }
}
