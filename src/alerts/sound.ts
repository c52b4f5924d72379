import { causeOf } from '../common/errors.js';
import { isInstalled, runProgram } from '../system/shell.js';

const PLAYERS = ['pw-play', 'paplay', 'aplay', 'play'];
/** aplay takes a format that it does not know for raw samples, and plays it as noise. */
const COMPRESSED = /\.(og[ag]|opus|mp3|flac|m4a)$/i;

export const NO_PLAYER = `no player is installed; any of ${PLAYERS.join(', ')} will do`;
export const hasPlayer = () => PLAYERS.some(isInstalled);

/** Tries each player in turn: one is often installed while its sound server is not running. */
export async function playSound(path: string): Promise<void> {
  const failures: string[] = [];
  for (const player of PLAYERS.filter(isInstalled)) {
    if (player === 'aplay' && COMPRESSED.test(path)) {
      failures.push('aplay cannot play compressed sound');
      continue;
    }
    try {
      await runProgram(player, [path], { label: player });
      return;
    } catch (error) {
      failures.push(causeOf(error));
    }
  }
  throw new Error(failures.length === 0 ? NO_PLAYER : `no player could play it: ${failures.join('; ')}`);
}
