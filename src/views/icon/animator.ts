import { failure } from '../../common/errors.js';
import type { Appearance, MailState } from '../../config/settings.js';
import type { Display } from '../../dockapp/display.js';
import type { DockWindow } from '../../dockapp/dock-window.js';
import type { Layer } from '../../dockapp/layer.js';
import { Sprite } from '../../dockapp/sprite.js';
import { readXpm, renderXpm } from '../../dockapp/xpm.js';
import { type Animations, loadAnimations } from './animations.js';
import { fitToWindow } from './tile.js';

/** The longest that a timer can wait. */
const LONGEST_HOLD_MS = 2 ** 31 - 1;

/**
 * Plays the animation of a state. Each frame goes to the server once, as a layer of
 * its own, so a step only shows one and hides another. A still picture runs no timer.
 */
export class Animator {
  #animations: Animations<Layer> | undefined;
  #layers: Layer[] = [];
  #shown: Layer | undefined;
  #state: MailState = 'empty';
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly display: Display,
    private readonly window: DockWindow,
  ) {}

  async load(choices: Appearance['animations'], warn: (message: string) => void): Promise<void> {
    const layers: Layer[] = [];
    const upload = async (path: string) => {
      const layer = await this.#upload(path);
      layers.push(layer);
      return layer;
    };
    this.#animations = await loadAnimations(choices, upload, warn);
    this.#restart();
    for (const layer of this.#layers) layer.destroy();
    this.#layers = layers;
  }

  play(state: MailState): void {
    if (state === this.#state) return;
    this.#state = state;
    this.#restart();
  }

  async #upload(path: string): Promise<Layer> {
    const xpm = await readXpm(path);
    const image = await renderXpm(xpm, (name) => this.display.lookUpColor(name)).catch((error: unknown) => {
      throw failure(path, error);
    });
    const sprite = new Sprite(this.display, fitToWindow(image, this.window));
    const layer = this.window.addLayer();
    layer.paint(sprite);
    sprite.free();
    return layer;
  }

  #restart(): void {
    clearTimeout(this.#timer);
    const { delayMs, frames } = this.#animations?.[this.#state] ?? { delayMs: 0, frames: [] };
    const step = (position: number) => {
      const frame = frames[position % frames.length];
      if (frame !== this.#shown) {
        frame?.show();
        this.#shown?.hide();
        this.#shown = frame;
        this.display.flush();
      }
      // Waking up is most of the cost, so sleep through a frame that repeats.
      let steps = 1;
      while (steps < frames.length && frames[(position + steps) % frames.length] === frame) steps++;
      if (steps >= frames.length) return;
      this.#timer = setTimeout(step, Math.min(steps * delayMs, LONGEST_HOLD_MS), position + steps);
    };
    step(0);
  }
}
