import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { runProgram } from '../common/shell.js';

const PLAYERS = ['pw-play', 'paplay', 'aplay', 'play'];

export async function playSound(path: string): Promise<void> {
  const folders = (process.env.PATH ?? '').split(':');
  const player = PLAYERS.find((name) => folders.some((folder) => existsSync(join(folder, name))));
  if (player === undefined) throw new Error(`no player is installed; any of ${PLAYERS.join(', ')} will do`);
  await runProgram(player, [path], { label: player });
}
