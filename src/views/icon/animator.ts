import type { Appearance } from '../../config/settings.js';
import type { Display } from '../../dockapp/display.js';
import type { DockWindow } from '../../dockapp/dock-window.js';
import type { Layer } from '../../dockapp/layer.js';
import { Sprite } from '../../dockapp/sprite.js';
import { type Animations, loadAnimations, readFrame } from './animations.js';
import type { Picture } from './picture.js';
import { Player } from './player.js';
import { fitToWindow, sideOf } from './tile.js';

/** Plays the dock icon's animation. Each frame goes to the server once, as a layer, so a step only shows one and hides another. */
export class Animator {
  readonly #player = new Player<Layer>((frame) => this.#step(frame));
  #animations: Animations<Layer> | undefined;
  #layers: Layer[] = [];
  #shown: Layer | undefined;
  #picture: Picture | undefined;

  constructor(
    private readonly display: Display,
    private readonly window: DockWindow,
  ) {}

  /** The old frames play on until all the new ones are there. */
  async load(choices: Appearance['animations'], warn: (message: string) => void): Promise<void> {
    const { display, window } = this;
    const layers: Layer[] = [];
    const upload = async (path: string) => {
      const image = await readFrame(path, sideOf(window), (name) => display.lookUpColor(name));
      const sprite = new Sprite(display, fitToWindow(image, window));
      const layer = window.addLayer();
      layer.paint(sprite);
      sprite.free();
      layers.push(layer);
      return layer;
    };
    this.#animations = await loadAnimations(choices, upload, warn);
    this.#restart();
    for (const layer of this.#layers) layer.destroy();
    this.#layers = layers;
  }

  show(picture: Picture): void {
    const isSame = picture.state === this.#picture?.state && picture.isMoving === this.#picture.isMoving;
    this.#picture = picture;
    if (!isSame) this.#restart();
  }

  #restart(): void {
    if (!this.#animations || !this.#picture) return;
    const { state, isMoving } = this.#picture;
    this.#player.play(this.#animations[state], isMoving ? Infinity : 0);
  }

  #step(frame: Layer | undefined): void {
    if (frame === this.#shown) return;
    frame?.show();
    this.#shown?.hide();
    this.#shown = frame;
    this.display.flush();
  }
}
