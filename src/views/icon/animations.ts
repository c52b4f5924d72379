import { existsSync } from 'node:fs';
import { causeOf, failure } from '../../common/errors.js';
import type { Appearance, MailState } from '../../config/settings.js';
import { readXpm, renderXpm, type Xpm } from '../../dockapp/xpm.js';
import { type Frame, TILE } from './tile.js';

export interface Animation<Loaded> {
  delayMs: number;
  frames: Loaded[];
}

export type Animations<Loaded> = Record<MailState, Animation<Loaded>>;
export type LookUpColor = (name: string) => Promise<number>;

/** Beside a.xpm, a@2x.xpm is the same frame at twice the size. */
function largeFrameOf(path: string): string | undefined {
  const large = path.replace(/(\.xpm)?$/i, '@2x$&');
  return existsSync(large) ? large : undefined;
}

/** The frame that best suits a picture of this side. */
export async function readFrame(path: string, side: number, lookUp: LookUpColor): Promise<Frame> {
  const large = side > TILE ? largeFrameOf(path) : undefined;
  const image = await renderXpm(await readXpm(large ?? path), lookUp).catch((error: unknown) => {
    throw failure(large ?? path, error);
  });
  return { image, tile: large ? 2 * TILE : TILE };
}

/** Reads a frame in each size that it has, with no colour looked up, and throws at a fault. */
export async function checkFrame(path: string): Promise<Xpm> {
  const large = largeFrameOf(path);
  if (large) await readXpm(large);
  return readXpm(path);
}

/** For each state, the first choice of animation whose frames all load. Each file is loaded, and warned of, once. */
export async function loadAnimations<Loaded>(
  choices: Appearance['animations'],
  load: (path: string) => Promise<Loaded>,
  warn: (message: string) => void,
): Promise<Animations<Loaded>> {
  const loaded = new Map<string, Loaded | undefined>();
  const loadOnce = async (path: string) => {
    if (loaded.has(path)) return loaded.get(path);
    const frame = await load(path).catch((error: unknown) => {
      warn(`${causeOf(error)}; using the theme's animation instead`);
      return undefined;
    });
    loaded.set(path, frame);
    return frame;
  };
  const loadState = async (state: MailState) => {
    for (const { delayMs, frames: paths } of choices[state]) {
      const frames: (Loaded | undefined)[] = [];
      for (const path of paths) frames.push(await loadOnce(path));
      if (frames.every((frame) => frame !== undefined)) return { delayMs, frames };
    }
    return { delayMs: 0, frames: [] };
  };
  return { empty: await loadState('empty'), old: await loadState('old'), new: await loadState('new') };
}
