import type * as Skia from '@napi-rs/canvas';
import { createRequire } from 'node:module';
import { Image, opaque } from '../../dockapp/image.js';
import type { Face, Fonts } from './fonts.js';
import { type Box, type Label, type Mark, OVERHANG, type Pen, type Style, STYLES } from './pen.js';

type Engine = typeof Skia;

/** From the middle of a line down to its baseline, as a share of the font's size. */
const BASELINE = 0.37;
const RIGHT_TO_LEFT =
  /^\P{L}*?[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;
/** Some text fonts have these in black and white, and would win unless colour is asked for. */
const UNMARKED_EMOJI =
  /(?![\p{Regional_Indicator}\p{Emoji_Modifier}])\p{Emoji_Presentation}(?!\ufe0e|\ufe0f|\p{Emoji_Modifier})/gu;

const inColor = (text: string) => text.replace(UNMARKED_EMOJI, '$&\ufe0f');
const css = (color: number) => `#${color.toString(16).padStart(6, '0')}`;

/** Han characters have other shapes in each language. Without a hint they take those of the user's. */
function languageOf(text: string): string {
  if (/[\p{sc=Hiragana}\p{sc=Katakana}]/u.test(text)) return 'ja';
  return /\p{sc=Hangul}/u.test(text) ? 'ko' : 'inherit';
}

/** Takes most of the panel's time, since Skia looks into each file of /usr/share/fonts. */
export function startEngine(): Engine {
  // That spares it a second look.
  process.env.DISABLE_SYSTEM_FONTS_LOAD = '1';
  let engine: Engine;
  try {
    engine = createRequire(import.meta.url)('@napi-rs/canvas') as Engine;
  } catch (cause) {
    throw new Error('@napi-rs/canvas is not installed, or does not run on this system', { cause });
  }
  engine.setTextRenderer('system');
  engine.GlobalFonts.has('');
  return engine;
}

/** Draws with Skia and the system's fonts: smooth, shaped and in either direction. */
export class SmoothPen implements Pen {
  readonly #ruler: Skia.SKRSContext2D;
  /** What Skia calls each font file; null for one that it cannot read. */
  readonly #aliases = new Map<string, string | null>();

  constructor(
    private readonly engine: Engine,
    private readonly fonts: Fonts,
    readonly scale: number,
  ) {
    this.#ruler = engine.createCanvas(1, 1).getContext('2d');
  }

  measure(text: string, style: Style): number {
    this.#setFont(this.#ruler, text, style);
    return this.#ruler.measureText(inColor(text)).width / this.scale;
  }

  draw(width: number, height: number, marks: Mark[]): Image {
    const image = new Image(this.#pixel(width), this.#pixel(height));
    const canvas = this.engine.createCanvas(image.width, image.height);
    const context = canvas.getContext('2d');
    for (const mark of marks) {
      context.save();
      if ('text' in mark) this.#write(context, mark);
      else this.#fill(context, mark);
      context.restore();
    }
    const rgba = new DataView(context.getImageData(0, 0, image.width, image.height).data.buffer);
    for (let index = 0; index < image.pixels.length; index++)
      image.pixels[index] = opaque(rgba.getUint32(4 * index) >>> 8);
    return image;
  }

  /** Edges fall on whole pixels, so that they are sharp at any scale. */
  #pixel(units: number): number {
    return Math.round(units * this.scale);
  }

  #fill(
    context: Skia.SKRSContext2D,
    { x, y, width, height, color, fadesTo, radius = 0, slant = 0 }: Box,
  ): void {
    const [left, top] = [this.#pixel(x), this.#pixel(y)];
    const [right, bottom] = [this.#pixel(x + width), this.#pixel(y + height)];
    const gradient = context.createLinearGradient(0, top, 0, bottom);
    gradient.addColorStop(0, css(color));
    gradient.addColorStop(1, css(fadesTo ?? color));
    context.fillStyle = fadesTo === undefined ? css(color) : gradient;
    context.transform(1, 0, -slant / height, 1, (bottom * slant) / height, 0);
    context.beginPath();
    context.roundRect(left, top, right - left, bottom - top, radius * this.scale);
    context.fill();
  }

  #write(context: Skia.SKRSContext2D, { x, y, width, height, text, style, color }: Label): void {
    context.beginPath();
    context.rect(
      this.#pixel(x - OVERHANG),
      this.#pixel(y),
      this.#pixel(width + 2 * OVERHANG),
      this.#pixel(height),
    );
    context.clip();
    this.#setFont(context, text, style);
    context.textAlign = 'left';
    context.fillStyle = css(color);
    context.fillText(
      inColor(text),
      x * this.scale,
      this.#pixel(y + height / 2 + STYLES[style].size * BASELINE),
    );
  }

  #setFont(context: Skia.SKRSContext2D, text: string, style: Style): void {
    const { size, weight } = STYLES[style];
    const families = this.fonts
      .choose(text, weight, (face) => this.#aliasOf(face) !== null)
      .flatMap((face) => [...(face.isBuried ? [face.family] : []), this.#aliasOf(face)]);
    const list = families.map((family) => JSON.stringify(family)).join();
    context.font = `${weight === 'bold' ? 'bold ' : ''}${(size * this.scale).toFixed(2)}px ${list}`;
    context.direction = RIGHT_TO_LEFT.test(text) ? 'rtl' : 'ltr';
    context.lang = languageOf(text);
  }

  #aliasOf({ file }: Face): string | null {
    if (!this.#aliases.has(file)) {
      const alias = `face ${this.#aliases.size}`;
      this.#aliases.set(file, this.engine.GlobalFonts.registerFromPath(file, alias) ? alias : null);
    }
    return this.#aliases.get(file) ?? null;
  }
}
