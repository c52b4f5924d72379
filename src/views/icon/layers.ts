import type { Appearance } from '../../config/settings.js';
import { digitFont, letterFont } from '../../dockapp/bitmap-font.js';
import { CoreFont, unicodeFonts } from '../../dockapp/core-font.js';
import type { Display } from '../../dockapp/display.js';
import type { DockWindow } from '../../dockapp/dock-window.js';
import { sideOf, type Size, TILE } from '../../dockapp/geometry.js';
import { type Layer, Sprite } from '../../dockapp/layer.js';
import type { Font } from '../../dockapp/typeset.js';
import { fitToWindow, loadAnimations, type LoadedAnimations, Player, readFrame } from './animations.js';
import { displayColor, drawOverlay, fitOverlay, type OverlayStyle } from './overlay.js';
import type { Caption, Picture } from './picture.js';

/** Plays the dock icon's animation. Each frame goes to the server once, as a layer, so a step only shows one and hides another. */
export class AnimationLayers {
  readonly #player = new Player<Layer>((frame) => this.#step(frame));
  #animations: LoadedAnimations<Layer> | undefined;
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

const CAPTION_TURN_MS = 2000;

/** Keeps the count and the warning badge on the dock icon up to date. */
export class OverlayLayer {
  readonly #fallbackFonts: Font[];
  /** OverlayStyle is enlarged for a large tile, but not shrunk for a small one, which would blur it. */
  readonly #side: number;
  #style: { lettering: OverlayStyle; font: CoreFont | undefined } | undefined;
  #content = '';
  #timer: NodeJS.Timeout | undefined;
  #drawings = 0;

  constructor(
    private readonly display: Display,
    private readonly layer: Layer,
    private readonly size: Size,
  ) {
    this.#fallbackFonts = unicodeFonts(display);
    this.#side = Math.min(TILE, sideOf(size));
  }

  /** Takes effect at the next `show`. */
  async configure(appearance: Appearance, warn: (message: string) => void): Promise<void> {
    const font = appearance.font === undefined ? undefined : new CoreFont(this.display, appearance.font);
    if (font && !(await font.glyph('1'))) {
      warn(
        `DisplayFont: the X server has no font with digits that matches ${appearance.font ?? ''}; using the built-in one`,
      );
    }
    const shrunk = (length: number) => Math.round((length * this.#side) / TILE);
    const chosen = font ? [font] : [];
    const lettering = {
      countFonts: [...chosen, digitFont()],
      nameFonts: [...chosen, letterFont(), ...this.#fallbackFonts],
      color: await displayColor(appearance.color, (name) => this.display.lookUpColor(name), warn),
      location: { x: shrunk(appearance.location.x), y: shrunk(appearance.location.y) },
    };
    void this.#style?.font?.close();
    this.#style = { lettering, font };
    this.#content = '';
  }

  show({ captions, hasBadge }: Picture): void {
    const content = JSON.stringify([captions, hasBadge]);
    if (!this.#style || content === this.#content) return;
    this.#content = content;

    const { lettering } = this.#style;
    let turn = 0;
    const drawNext = () =>
      void this.#draw(captions[turn++ % captions.length] as Caption, hasBadge, lettering);
    drawNext();
    clearInterval(this.#timer);
    if (captions.length > 1) this.#timer = setInterval(drawNext, CAPTION_TURN_MS);
  }

  async #draw(caption: Caption, hasBadge: boolean, lettering: OverlayStyle): Promise<void> {
    const drawing = ++this.#drawings;
    const image = await drawOverlay(caption, hasBadge, lettering, this.#side);
    // Fetching glyphs takes a moment, in which a later drawing may have overtaken this one.
    if (drawing !== this.#drawings) return;
    const sprite = new Sprite(this.display, fitOverlay(image, this.size));
    this.layer.paint(sprite);
    this.layer.show();
    sprite.free();
    this.display.flush();
  }
}
