import type { Options } from './driver.js';

const DEFAULT_SECONDS = 30;
const MOST_SECONDS = 3600;

/** The `Timeout` option, in seconds. */
export function readTimeout(options: Options): number {
  return options.seconds('Timeout', 1, MOST_SECONDS) ?? DEFAULT_SECONDS;
}
