// Loads the frames of the Empty, Old and New animations, and steps through them. The dock icon and the tray share this.
import { existsSync } from 'node:fs';
import { causeOf, failure } from '../../common/errors.js';
import type { Appearance, MailState } from '../../config/settings.js';
import { centered, scaled } from '../../dockapp/image/effects.js';
import { sideOf, type Size, TILE } from '../../dockapp/geometry.js';
import type { Image } from '../../dockapp/image/image.js';
import { readXpm, renderXpm, type Xpm } from '../../dockapp/image/xpm.js';

/** `Frame` is the form in which a view keeps a frame, such as an image or a layer. */
export interface LoadedAnimation<Frame> {
  delayMs: number;
  frames: Frame[];
}

export type LoadedAnimations<Frame> = Record<MailState, LoadedAnimation<Frame>>;
export type LookUpColor = (name: string) => Promise<number>;

export interface TileImage {
  image: Image;
  /** The side of the tile that the image was drawn for. */
  tile: number;
}

/** Scales an image from its tile to the window, and centres it. An image larger than its tile is shrunk to fit. */
export function fitToWindow({ image, tile }: TileImage, size: Size): Image {
  const factor = sideOf(size) / Math.max(tile, image.width, image.height);
  return centered(scaled(image, factor), size.width, size.height);
}

/** The path of the frame's double-size version, if it has one: a@2x.xpm for a.xpm. */
function doubleSizePathOf(path: string): string | undefined {
  const doubleSizePath = path.replace(/(\.xpm)?$/i, '@2x$&');
  return existsSync(doubleSizePath) ? doubleSizePath : undefined;
}

/** Reads a frame, or its double-size version if `side` is more than a standard tile. */
export async function readFrame(path: string, side: number, lookUp: LookUpColor): Promise<TileImage> {
  const doubleSizePath = side > TILE ? doubleSizePathOf(path) : undefined;
  const image = await renderXpm(await readXpm(doubleSizePath ?? path), lookUp).catch((error: unknown) => {
    throw failure(doubleSizePath ?? path, error);
  });
  return { image, tile: doubleSizePath ? 2 * TILE : TILE };
}

/** For --check-config: parses a frame and its double-size version without an X server, and throws if either is bad. */
export async function checkFrame(path: string): Promise<Xpm> {
  const doubleSizePath = doubleSizePathOf(path);
  if (doubleSizePath) await readXpm(doubleSizePath);
  return readXpm(path);
}

/**
 * `choices` lists each state's animations in order of preference: the user's own, then the theme's. Loads the
 * first whose frames can all be read. A file that is used twice is read only once.
 */
export async function loadAnimations<Frame>(
  choices: Appearance['animations'],
  load: (path: string) => Promise<Frame>,
  warn: (message: string) => void,
): Promise<LoadedAnimations<Frame>> {
  const loaded = new Map<string, Frame | undefined>();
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
      const frames: (Frame | undefined)[] = [];
      for (const path of paths) frames.push(await loadOnce(path));
      if (frames.every((frame) => frame !== undefined)) return { delayMs, frames };
    }
    return { delayMs: 0, frames: [] };
  };
  return { empty: await loadState('empty'), old: await loadState('old'), new: await loadState('new') };
}

/** The longest delay that `setTimeout` accepts. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** Steps through an animation. A still picture runs no timer. */
export class Player<Frame> {
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly show: (frame: Frame | undefined) => void) {}

  /**
   * Plays as many whole loops as fit in `forMs`, and then rests on the first frame. A loop that is longer than
   * `forMs` is cut short.
   */
  play({ delayMs, frames }: LoadedAnimation<Frame>, forMs: number): void {
    clearTimeout(this.#timer);
    const loopMs = frames.length * delayMs;
    const playMs = loopMs > forMs ? forMs : Math.floor(forMs / loopMs) * loopMs;
    const step = (position: number) => {
      const isOver = position * delayMs >= playMs;
      const frame = frames[isOver ? 0 : position % frames.length];
      this.show(frame);
      // Waking up costs more than drawing, so one timer covers all the repeats of a frame.
      let steps = 1;
      while (steps < frames.length && frames[(position + steps) % frames.length] === frame) steps++;
      if (isOver || steps >= frames.length) return;
      this.#timer = setTimeout(step, Math.min(steps * delayMs, LONGEST_TIMEOUT_MS), position + steps);
    };
    step(0);
  }
}
