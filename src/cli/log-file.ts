import { constants, openSync } from 'node:fs';
import pino from 'pino';
import type { Log } from '../common/log.js';

export function openLogFile(path: string): Log {
  const { O_WRONLY, O_CREAT, O_APPEND, O_NONBLOCK } = constants;
  const fd = openSync(path, O_WRONLY | O_CREAT | O_APPEND | O_NONBLOCK, 0o600);
  // A full disk or a stalled reader costs lines, and nothing else.
  const destination = pino.destination({ fd, sync: true, maxLength: 1 << 20, retryEAGAIN: () => false });
  destination.on('error', () => undefined);
  return pino({ level: 'debug', base: { pid: process.pid } }, destination);
}
