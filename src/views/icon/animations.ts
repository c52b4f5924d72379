import { existsSync } from 'node:fs';
import { causeOf, failure } from '../../common/errors.js';
import type { Appearance, MailState } from '../../config/settings.js';
import { centered, scaled } from '../../dockapp/effects.js';
import { sideOf, type Size, TILE } from '../../dockapp/geometry.js';
import type { Image } from '../../dockapp/image.js';
import { readXpm, renderXpm, type Xpm } from '../../dockapp/xpm.js';

export interface LoadedAnimation<Loaded> {
  delayMs: number;
  frames: Loaded[];
}

export type LoadedAnimations<Loaded> = Record<MailState, LoadedAnimation<Loaded>>;
export type LookUpColor = (name: string) => Promise<number>;

export interface Frame {
  image: Image;
  /** The side of the tile that it was drawn for. */
  tile: number;
}

/** Small pictures are centred on the tile, and large ones shrunk to it. */
export function fitToWindow({ image, tile }: Frame, size: Size): Image {
  const factor = sideOf(size) / Math.max(tile, image.width, image.height);
  return centered(scaled(image, factor), size.width, size.height);
}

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
): Promise<LoadedAnimations<Loaded>> {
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

/** The longest that a timer can wait. */
const LONGEST_HOLD_MS = 2 ** 31 - 1;

/** Steps through an animation. A still picture runs no timer. */
export class Player<Frame> {
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly show: (frame: Frame | undefined) => void) {}

  /** After `forMs` it comes to rest on the first frame: at the end of a round, unless that is far off. */
  play({ delayMs, frames }: LoadedAnimation<Frame>, forMs: number): void {
    clearTimeout(this.#timer);
    const roundMs = frames.length * delayMs;
    const playMs = roundMs > forMs ? forMs : Math.floor(forMs / roundMs) * roundMs;
    const step = (position: number) => {
      const isOver = position * delayMs >= playMs;
      const frame = frames[isOver ? 0 : position % frames.length];
      this.show(frame);
      // Waking up is most of the cost, so sleep through a frame that repeats.
      let steps = 1;
      while (steps < frames.length && frames[(position + steps) % frames.length] === frame) steps++;
      if (isOver || steps >= frames.length) return;
      this.#timer = setTimeout(step, Math.min(steps * delayMs, LONGEST_HOLD_MS), position + steps);
    };
    step(0);
  }
}

export type { LoadedAnimations as Animations };
