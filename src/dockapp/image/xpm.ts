// Reads XPM pictures, in versions 2 and 3. Parsing needs no X server; `renderXpm` then looks up the colour names.
import { type Color, parseColor } from '../../common/color.js';
import { causeOf, lineAndColumn, TextError } from '../../common/errors.js';
import { readTextFile } from '../../system/text-files.js';
import { formatBytes, LIMITS } from '../../limits.js';
import { Image, opaque } from './image.js';

/** A picture whose colour names have yet to be looked up. */
export interface Xpm {
  width: number;
  height: number;
  /** Null is transparent. */
  palette: (Color | null)[];
  /** For each pixel, row by row, its index in `palette`. */
  indexes: Uint32Array;
}

interface Line {
  text: string;
  offset: number;
}

const MOST_CHARACTERS_PER_PIXEL = 8;
/** The rest of a longer colour line is ignored. */
const LONGEST_COLOR_DEFINITION = 1000;
/** The keys of a colour line, in order of preference: colour, grey, four greys, monochrome. */
const VISUAL_KEYS = ['c', 'g', 'g4', 'm'];

function* linesOfXpm2(text: string): Generator<Line, void> {
  for (const { 0: line, index } of text.matchAll(/[^\n]+/g))
    if (!line.startsWith('! ')) yield { text: line, offset: index };
}

/** XPM 3 is C source, of which only the string literals matter. */
function* linesOfXpm3(text: string): Generator<Line, void> {
  const opener = /"|\/\*|\/\//g;
  for (let match; (match = opener.exec(text));) {
    const closer = { '"': '"', '/*': '*/' }[match[0]] ?? '\n';
    const end = text.indexOf(closer, opener.lastIndex);
    if (end < 0 && closer === '\n') return;
    if (end < 0)
      throw new TextError(`this ${closer === '"' ? 'string' : 'comment'} is not closed`, match.index);
    if (closer === '"') yield { text: text.slice(opener.lastIndex, end), offset: opener.lastIndex };
    opener.lastIndex = end + closer.length;
  }
}

function parseHeader({ text, offset }: Line) {
  // A hot spot and XPMEXT may follow; neither matters here.
  const [width, height, colors, charsPerPixel] =
    /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\d+)(?!\S)/.exec(text)?.slice(1).map(Number) ?? [];
  if (!width || !height || !colors || !charsPerPixel || charsPerPixel > MOST_CHARACTERS_PER_PIXEL) {
    throw new TextError('not an XPM: expected width, height, colours and characters per pixel', offset);
  }
  if (Math.max(width, height) > LIMITS.imageSide) {
    throw new TextError(`larger than the limit of ${LIMITS.imageSide} x ${LIMITS.imageSide}`, offset);
  }
  return { width, height, colors, charsPerPixel };
}

/** A colour line is a pixel's characters, then pairs of key and value, as in "ab c red m white s border". */
function parseColorLine({ text, offset }: Line, charsPerPixel: number): Color | null {
  const byKey = new Map<string, string[]>();
  let words: string[] | undefined;
  for (const word of text
    .slice(charsPerPixel, charsPerPixel + LONGEST_COLOR_DEFINITION)
    .toLowerCase()
    .match(/\S+/g) ?? []) {
    // A value may have several words, as in "light slate gray". The word right after a key is never a key itself.
    if (words?.length !== 0 && (word === 's' || VISUAL_KEYS.includes(word))) byKey.set(word, (words = []));
    else words?.push(word);
  }
  // The symbolic name (key "s") is the last resort.
  const spec = [...VISUAL_KEYS, 's'].map((key) => byKey.get(key)?.join(' ')).find(Boolean) ?? '';
  if (spec === 'none' || spec === '#transparent') return null;
  const color = parseColor(spec);
  if (color === undefined)
    throw new TextError('expected a colour, as in "c #RRGGBB"', offset + charsPerPixel);
  return color;
}

function parse(text: string): Xpm {
  const lines = /^\s*! XPM2/i.test(text) ? linesOfXpm2(text) : linesOfXpm3(text);
  const next = (what: string) => {
    const { value } = lines.next();
    if (!value) throw new TextError(`expected ${what}, found the end of the file`, text.length);
    return value;
  };

  const { width, height, colors, charsPerPixel } = parseHeader(next('XPM data'));
  const palette: Xpm['palette'] = [];
  const paletteIndexOf = new Map<string, number>();
  while (palette.length < colors) {
    const line = next(`${colors} colours`);
    paletteIndexOf.set(
      line.text.slice(0, charsPerPixel),
      palette.push(parseColorLine(line, charsPerPixel)) - 1,
    );
  }

  const indexes = new Uint32Array(width * height);
  for (let y = 0; y < height; y++) {
    const { text: row, offset } = next(`${height} rows of pixels`);
    if (row.length < width * charsPerPixel) throw new TextError(`expected a row of ${width} pixels`, offset);
    for (let x = 0; x < width; x++) {
      const index = paletteIndexOf.get(row.slice(x * charsPerPixel, (x + 1) * charsPerPixel));
      if (index === undefined)
        throw new TextError('this pixel is none of the colours', offset + x * charsPerPixel);
      indexes[y * width + x] = index;
    }
  }
  return { width, height, palette, indexes };
}

/** Throws an error that starts with `name`:line:column. */
export function parseXpm(text: string, name = 'XPM'): Xpm {
  if (text.length > LIMITS.xpmBytes)
    throw new Error(`${name}: larger than the limit of ${formatBytes(LIMITS.xpmBytes)}`);
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TextError)) throw error;
    throw new Error(`${name}:${lineAndColumn(text, error.offset)}: ${error.message}`, { cause: error });
  }
}

export async function readXpm(path: string): Promise<Xpm> {
  const text = await readTextFile(path, LIMITS.xpmBytes).catch((error: unknown) => {
    throw new Error(`cannot read ${path}: ${causeOf(error)}`);
  });
  return parseXpm(text, path);
}

export async function renderXpm(xpm: Xpm, lookUp: (name: string) => Promise<number>): Promise<Image> {
  const pixels: number[] = [];
  for (const color of xpm.palette)
    pixels.push(color === null ? 0 : opaque(typeof color === 'string' ? await lookUp(color) : color));
  const image = new Image(xpm.width, xpm.height);
  image.pixels.set(xpm.indexes.map((index) => pixels[index] ?? 0));
  return image;
}
