// Core fonts are the X server's own bitmap fonts, named like "-misc-fixed-*". They need no library on our side.
import type { TextExtents } from 'x11';
import { awaitReply, type Display } from '../x/display.js';
import { Image, opaque } from '../image/image.js';
import { Z_PIXMAP } from '../x/pixel-format.js';
import type { Font, Glyph } from './typeset.js';

const ALL_PLANES = 0xffffffff;
const LARGEST_GLYPH_SIDE = 128;
/** Room for italics and combining marks, which reach outside their advance. */
const OVERHANG = 2;
const MOST_CACHED_GLYPHS = 1000;
/** No font has this character, so drawing it yields the font's placeholder for missing characters. */
const NO_CHARACTER = '\uffff';

const looksAlike = (a: Glyph, b: Glyph) =>
  a.advance === b.advance && a.image.pixels.every((pixel, index) => pixel === b.image.pixels[index]);

/**
 * A core font, opened on first use. The server draws each glyph that is needed, and we fetch the pixels.
 * A glyph counts as missing if it looks like the font's placeholder. QueryFont would list the font's characters,
 * but for a Unicode font its reply takes megabytes.
 */
export class CoreFont implements Font {
  #opening: Promise<{ id: number; gc: number } | undefined> | undefined;
  #isClosed = false;
  #placeholder: Promise<Glyph> | undefined;
  readonly #glyphs = new Map<string, Promise<Glyph | undefined>>();

  constructor(
    private readonly display: Display,
    private readonly name: string,
  ) {}

  glyph(character: string): Promise<Glyph | undefined> {
    if (this.#glyphs.size >= MOST_CACHED_GLYPHS) this.#glyphs.clear();
    const glyph = this.#glyphs.get(character) ?? this.#fetch(character).catch(() => undefined);
    this.#glyphs.set(character, glyph);
    return glyph;
  }

  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    const opened = await this.#opening;
    if (!opened) return;
    const { x } = this.display;
    x.FreeGC(opened.gc);
    x.CloseFont(opened.id);
  }

  #open() {
    const { x, screen } = this.display;
    return (this.#opening ??= (async () => {
      const id = x.AllocID();
      try {
        await awaitReply((reply) => x.OpenFont(id, this.name, reply));
      } catch {
        x.ReleaseID(id);
        return undefined;
      }
      const gc = x.AllocID();
      x.CreateGC(gc, screen.root, { font: id, foreground: 1, graphicsExposures: 0 });
      return { id, gc };
    })());
  }

  async #fetch(character: string): Promise<Glyph | undefined> {
    const font = this.#isClosed ? undefined : await this.#open();
    // Core fonts end at U+FFFF.
    if (!font || character.length > 1) return undefined;
    this.#placeholder ??= this.#draw(font, NO_CHARACTER);
    const [glyph, placeholder] = await Promise.all([this.#draw(font, character), this.#placeholder]);
    return character !== ' ' && looksAlike(glyph, placeholder) ? undefined : glyph;
  }

  async #draw(font: { id: number; gc: number }, character: string): Promise<Glyph> {
    const { display } = this;
    const { x } = display;
    const extents = await awaitReply<TextExtents>((reply) => x.QueryTextExtents(font.id, character, reply));
    // A reload can close the font while the reply is on its way, and `font.gc` is gone then.
    if (this.#isClosed) throw new Error('the font has been closed');
    const side = (length: number) => Math.max(1, Math.min(length, LARGEST_GLYPH_SIDE));
    const image = new Image(
      side(extents.overallWidth + 2 * OVERHANG),
      side(extents.fontAscent + extents.fontDescent),
    );
    const { width, height } = image;

    const pixmap = display.createPixmap(width, height);
    // This clears the pixmap, since the foreground of `display.gc` is 0.
    x.PolyFillRectangle(pixmap, display.gc, [0, 0, width, height]);
    x.PolyText16(pixmap, font.gc, OVERHANG, extents.fontAscent, [character]);
    const fetching = awaitReply<{ data: Buffer }>((reply) =>
      x.GetImage(Z_PIXMAP, pixmap, 0, 0, width, height, ALL_PLANES, reply),
    );
    display.freePixmap(pixmap);

    const { data } = await fetching;
    for (let index = 0; index < image.pixels.length; index++) {
      if (display.format.isSet(data, width, index % width, Math.floor(index / width)))
        image.pixels[index] = opaque(0xffffff);
    }
    return { image, left: -OVERHANG, ascent: extents.fontAscent, advance: extents.overallWidth };
  }
}

const FALLBACK_FONTS = [
  '-misc-fixed-medium-r-normal--13-*-*-*-c-70-iso10646-1',
  '-misc-fixed-medium-r-semicondensed--13-*-*-*-c-60-iso10646-1',
  '-misc-fixed-medium-r-normal-ja-13-*-*-*-*-*-iso10646-1',
  '-*-unifont-medium-r-normal-*-16-*-*-*-*-*-iso10646-1',
  '-misc-fixed-medium-r-normal--15-*-*-*-c-90-iso10646-1',
  '-misc-fixed-medium-r-normal-ko-18-*-*-*-*-*-iso10646-1',
  '-misc-fixed-medium-r-normal-ja-18-*-*-*-*-*-iso10646-1',
  '-wenquanyi-*-medium-r-normal--13-*-*-*-*-*-iso10646-1',
  '-*-*-medium-r-normal-*-*-120-75-75-*-*-iso10646-1',
  'fixed',
];

/** Fallback fonts that together cover every script that a usual X server can draw. */
export function unicodeFonts(display: Display): Font[] {
  return FALLBACK_FONTS.map((name) => new CoreFont(display, name));
}
