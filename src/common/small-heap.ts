import { setFlagsFromString } from 'node:v8';

/**
 * For a run that mostly waits. V8's optimizing compiler would keep about 10 MB once it had been used, and
 * one large count would leave the space for young objects at many times its first size.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--no-opt');
  setFlagsFromString('--no-maglev');
  setFlagsFromString('--semi-space-growth-factor=1');
}
