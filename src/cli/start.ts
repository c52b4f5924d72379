// What every mode begins with: signals, arguments and the log.
import { constants, openSync } from 'node:fs';
import { format } from 'node:util';
import { causeOf, failure } from '../common/errors.js';
import { createLog, type Log, trace } from '../common/log.js';
import { type Arguments, parseArguments } from './arguments.js';
import type { Context } from './configuration.js';
import { EXIT, prepareExit, quit, quitIfPrintingFails } from './exit.js';
import { neverBlockOnTerminal, standardStream } from './output.js';

const stderr = () => standardStream('stderr');

async function openLogFile(path: string): Promise<Log> {
  try {
    const { O_WRONLY, O_CREAT, O_APPEND, O_NONBLOCK } = constants;
    const fd = openSync(path, O_WRONLY | O_CREAT | O_APPEND | O_NONBLOCK, 0o600);
    const { default: pino } = await import('pino');
    // A full disk or a stalled reader costs lines, and nothing else.
    const destination = pino.destination({ fd, sync: true, maxLength: 1 << 20, retryEAGAIN: () => false });
    destination.on('error', () => undefined);
    const log: Log = pino({ level: 'debug', base: { pid: process.pid } }, destination);
    return log;
  } catch (error) {
    throw failure(`cannot write to ${path}`, error);
  }
}

async function openLog({ options }: Arguments): Promise<Log> {
  const path = options['log-file'];
  const file = path === undefined ? undefined : await openLogFile(path);
  return createLog({ quiet: 'quiet' in options, verbose: 'verbose' in options, file, stderr });
}

function logStrayFaults(log: Log): void {
  // A fault in one driver or library must not end the watch over all other mail.
  let lastCause = '';
  process.on('uncaughtException', (error) => {
    const cause = causeOf(error);
    if (cause !== lastCause) log.error(`unexpected fault: ${cause}`);
    lastCause = cause;
  });
  // x11 and Node itself would warn in several lines, even under --quiet.
  console.warn = (...parts: unknown[]) => log.debug(format(...parts));
  process.removeAllListeners('warning').on('warning', (warning) => log.debug(warning.message));
}

/** `run` gives the exit status, or nothing if the program keeps running. */
export async function startWith(
  argv: string[],
  run: (context: Context) => Promise<number | undefined>,
): Promise<void> {
  prepareExit();
  process.on('SIGHUP', () => undefined);
  let statusIfStopped: number = EXIT.failed;
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => void quit(statusIfStopped));

  let log = createLog({ quiet: argv.some((word) => /^--?q(uiet)?$/.test(word)), verbose: false, stderr });
  let statusIfThrown: number = EXIT.badInput;
  try {
    const args = parseArguments(argv);
    // These modes run until a signal stops them. In any other mode, a signal cuts the work short.
    if (['dock', 'tray', 'watch'].includes(args.mode)) {
      statusIfStopped = EXIT.fine;
      neverBlockOnTerminal();
    }
    log = await openLog(args);
    logStrayFaults(log);
    quitIfPrintingFails(log);
    statusIfThrown = EXIT.failed;
    if ('trace' in args.options) trace.print = log.info;
    const demoMailbox = 'demo' in args.options ? (await import('./demo.js')).startDemo() : undefined;
    const statusFormat = args.format ?? (await import('../views/bar/table.js')).TEXT_FORMAT;
    const status = await run({ args, log, format: statusFormat, demoMailbox });
    if (status !== undefined) await quit(status);
  } catch (error) {
    log.error(causeOf(error));
    await quit(statusIfThrown);
  }
}
