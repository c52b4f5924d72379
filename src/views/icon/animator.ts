import { failure } from '../../common/errors.js';
import type { Appearance, MailState } from '../../config/settings.js';
import type { Display } from '../../dockapp/display.js';
import type { Layer } from '../../dockapp/layer.js';
import { Sprite } from '../../dockapp/sprite.js';
import { readXpm, renderXpm } from '../../dockapp/xpm.js';
import { type Animations, loadAnimations } from './animations.js';
import { fitToWindow, type Size } from './tile.js';

/** Plays the animation of a state. Frames go to the server once, and a still picture runs no timer. */
export class Animator {
  #animations: Animations<Sprite> | undefined;
  #sprites: Sprite[] = [];
  #state: MailState = 'empty';
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly display: Display,
    private readonly layer: Layer,
    private readonly size: Size,
  ) {}

  async load(choices: Appearance['animations'], warn: (message: string) => void): Promise<void> {
    const sprites: Sprite[] = [];
    const upload = async (path: string) => {
      const image = await renderXpm(await readXpm(path), (name) => this.display.lookUpColor(name)).catch(
        (error: unknown) => {
          throw failure(path, error);
        },
      );
      const sprite = new Sprite(this.display, fitToWindow(image, this.size));
      sprites.push(sprite);
      return sprite;
    };
    this.#animations = await loadAnimations(choices, upload, warn);
    this.#restart();
    for (const sprite of this.#sprites) sprite.free();
    this.#sprites = sprites;
  }

  play(state: MailState): void {
    if (state === this.#state) return;
    this.#state = state;
    this.#restart();
  }

  #restart(): void {
    clearInterval(this.#timer);
    const { delayMs, frames } = this.#animations?.[this.#state] ?? { frames: [] };
    let position = 0;
    let shown: Sprite | undefined;
    const step = () => {
      const frame = frames[position++ % frames.length];
      if (frame && frame !== shown) this.layer.show(frame);
      shown = frame;
    };
    step();
    if (new Set(frames).size > 1) this.#timer = setInterval(step, delayMs);
  }
}
