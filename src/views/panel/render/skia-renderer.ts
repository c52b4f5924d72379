// The usual renderer. Skia draws antialiased text in the system's fonts, with shaping, emoji and right-to-left scripts.
import type * as Skia from '@napi-rs/canvas';
import { createRequire } from 'node:module';
import { Image, opaque } from '../../../dockapp/image/image.js';
import type { FontFace, Fonts } from './fonts.js';
import {
  type Box,
  FONT_STYLES,
  type FontStyle,
  type Label,
  OVERHANG,
  type Primitive,
  type Renderer,
} from './renderer.js';

type SkiaModule = typeof Skia;

/** From the middle of a line down to its baseline, as a share of the font's size. */
const BASELINE = 0.37;
/** Matches text whose first letter is from a right-to-left script. */
const RIGHT_TO_LEFT =
  /^\P{L}*?[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;
/** Emoji without a variation selector. Unless U+FE0F is added, a text font's black-and-white version may be drawn. */
const UNMARKED_EMOJI =
  /(?![\p{Regional_Indicator}\p{Emoji_Modifier}])\p{Emoji_Presentation}(?!\ufe0e|\ufe0f|\p{Emoji_Modifier})/gu;

const withColorEmoji = (text: string) => text.replace(UNMARKED_EMOJI, '$&\ufe0f');
const css = (color: number) => `#${color.toString(16).padStart(6, '0')}`;

/** Han characters have different shapes in Japanese, Korean and Chinese. Without kana or Hangul, the locale decides. */
function languageOf(text: string): string {
  if (/[\p{sc=Hiragana}\p{sc=Katakana}]/u.test(text)) return 'ja';
  return /\p{sc=Hangul}/u.test(text) ? 'ko' : 'inherit';
}

/** This takes most of the panel's start-up time, because Skia reads each file in /usr/share/fonts. */
export function loadSkia(): SkiaModule {
  // Without this, the package would scan the system's fonts a second time.
  process.env.DISABLE_SYSTEM_FONTS_LOAD = '1';
  let skia: SkiaModule;
  try {
    skia = createRequire(import.meta.url)('@napi-rs/canvas') as SkiaModule;
  } catch (cause) {
    throw new Error('@napi-rs/canvas is not installed, or does not run on this system', { cause });
  }
  skia.setTextRenderer('system');
  // The first query starts the font scan. Make it now, while fc-match is still running.
  skia.GlobalFonts.has('');
  return skia;
}

export class SkiaRenderer implements Renderer {
  readonly #measuringContext: Skia.SKRSContext2D;
  /** The name under which each font file is registered with Skia, or null if Skia cannot read the file. */
  readonly #aliases = new Map<string, string | null>();
  /** Each step of the wheel lays out all rows that show, and measuring is most of that work. */
  readonly #widths = new Map<string, number>();

  constructor(
    private readonly skia: SkiaModule,
    private readonly fonts: Fonts,
    readonly scale: number,
  ) {
    this.#measuringContext = skia.createCanvas(1, 1).getContext('2d');
  }

  measure(text: string, style: FontStyle): number {
    const key = `${style} ${text}`;
    let width = this.#widths.get(key);
    if (width === undefined) {
      this.#setFont(this.#measuringContext, text, style);
      width = this.#measuringContext.measureText(withColorEmoji(text)).width / this.scale;
      this.#widths.set(key, width);
    }
    return width;
  }

  draw(width: number, height: number, primitives: Primitive[]): Image {
    const image = new Image(this.#toPixels(width), this.#toPixels(height));
    const canvas = this.skia.createCanvas(image.width, image.height);
    const context = canvas.getContext('2d');
    for (const primitive of primitives) {
      context.save();
      if ('text' in primitive) this.#drawLabel(context, primitive);
      else this.#drawBox(context, primitive);
      context.restore();
    }
    const rgba = new DataView(context.getImageData(0, 0, image.width, image.height).data.buffer);
    for (let index = 0; index < image.pixels.length; index++)
      image.pixels[index] = opaque(rgba.getUint32(4 * index) >>> 8);
    return image;
  }

  /** Rounds to whole pixels, so that edges are sharp at any scale. */
  #toPixels(units: number): number {
    return Math.round(units * this.scale);
  }

  #drawBox(
    context: Skia.SKRSContext2D,
    { x, y, width, height, color, gradientTo, radius = 0, slant = 0 }: Box,
  ): void {
    const [left, top] = [this.#toPixels(x), this.#toPixels(y)];
    const [right, bottom] = [this.#toPixels(x + width), this.#toPixels(y + height)];
    const gradient = context.createLinearGradient(0, top, 0, bottom);
    gradient.addColorStop(0, css(color));
    gradient.addColorStop(1, css(gradientTo ?? color));
    context.fillStyle = gradientTo === undefined ? css(color) : gradient;
    context.transform(1, 0, -slant / height, 1, (bottom * slant) / height, 0);
    context.beginPath();
    context.roundRect(left, top, right - left, bottom - top, radius * this.scale);
    context.fill();
  }

  #drawLabel(context: Skia.SKRSContext2D, { x, y, width, height, text, style, color }: Label): void {
    context.beginPath();
    context.rect(
      this.#toPixels(x - OVERHANG),
      this.#toPixels(y),
      this.#toPixels(width + 2 * OVERHANG),
      this.#toPixels(height),
    );
    context.clip();
    this.#setFont(context, text, style);
    context.textAlign = 'left';
    context.fillStyle = css(color);
    context.fillText(
      withColorEmoji(text),
      x * this.scale,
      this.#toPixels(y + height / 2 + FONT_STYLES[style].size * BASELINE),
    );
  }

  #setFont(context: Skia.SKRSContext2D, text: string, style: FontStyle): void {
    const { size, weight } = FONT_STYLES[style];
    const families = this.fonts
      .choose(text, weight, (face) => this.#aliasOf(face) !== null)
      .flatMap((face) => [...(face.needsFamilyName ? [face.family] : []), this.#aliasOf(face)]);
    const list = families.map((family) => JSON.stringify(family)).join();
    context.font = `${weight === 'bold' ? 'bold ' : ''}${(size * this.scale).toFixed(2)}px ${list}`;
    context.direction = RIGHT_TO_LEFT.test(text) ? 'rtl' : 'ltr';
    context.lang = languageOf(text);
  }

  #aliasOf({ file }: FontFace): string | null {
    if (!this.#aliases.has(file)) {
      const alias = `face ${this.#aliases.size}`;
      this.#aliases.set(file, this.skia.GlobalFonts.registerFromPath(file, alias) ? alias : null);
    }
    return this.#aliases.get(file) ?? null;
  }
}
