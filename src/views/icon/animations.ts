// Loads the frames of the Empty, Old and New animations, and steps through them. The dock icon and the tray share this.
import { existsSync } from 'node:fs';
import { causeOf, failure } from '../../common/errors.js';
import type { Appearance, MailState } from '../../config/settings.js';
import { centered, scaled } from '../../dockapp/effects.js';
import { sideOf, type Size, TILE } from '../../dockapp/geometry.js';
import type { Image } from '../../dockapp/image.js';
import { readXpm, renderXpm, type Xpm } from '../../dockapp/xpm.js';

/** `Loaded` is the form in which a view keeps a frame, such as an image or a layer. */
export interface LoadedAnimation<Loaded> {
  delayMs: number;
  frames: Loaded[];
}

export type LoadedAnimations<Loaded> = Record<MailState, LoadedAnimation<Loaded>>;
export type LookUpColor = (name: string) => Promise<number>;

export interface Frame {
  image: Image;
  /** The side of the tile that the image was drawn for. */
  tile: number;
}

/** Scales a frame from its tile to the window, and centres it. An image larger than its tile is shrunk to fit. */
export function fitToWindow({ image, tile }: Frame, size: Size): Image {
  const factor = sideOf(size) / Math.max(tile, image.width, image.height);
  return centered(scaled(image, factor), size.width, size.height);
}

/** The path of the frame's double-size version, if it has one: a@2x.xpm for a.xpm. */
function largeFrameOf(path: string): string | undefined {
  const large = path.replace(/(\.xpm)?$/i, '@2x$&');
  return existsSync(large) ? large : undefined;
}

/** Reads a frame, or its double-size version if `side` is more than a standard tile. */
export async function readFrame(path: string, side: number, lookUp: LookUpColor): Promise<Frame> {
  const large = side > TILE ? largeFrameOf(path) : undefined;
  const image = await renderXpm(await readXpm(large ?? path), lookUp).catch((error: unknown) => {
    throw failure(large ?? path, error);
  });
  return { image, tile: large ? 2 * TILE : TILE };
}

/** For --check-config: parses a frame and its double-size version without an X server, and throws if either is bad. */
export async function checkFrame(path: string): Promise<Xpm> {
  const large = largeFrameOf(path);
  if (large) await readXpm(large);
  return readXpm(path);
}

/**
 * For each state, loads the first of its choices whose frames all load. A file that is used twice is read
 * only once.
 */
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
export class Player<Loaded> {
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly show: (frame: Loaded | undefined) => void) {}

  /** Plays as many whole loops as fit in `forMs`, or `forMs` of a longer loop, and then rests on the first frame. */
  play({ delayMs, frames }: LoadedAnimation<Loaded>, forMs: number): void {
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
      this.#timer = setTimeout(step, Math.min(steps * delayMs, LONGEST_HOLD_MS), position + steps);
    };
    step(0);
  }
}
