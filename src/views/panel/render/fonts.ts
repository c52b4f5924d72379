// Chooses the panel's fonts and its scale, from fontconfig, Window Maker's settings and X's resources.
import { execFile } from 'node:child_process';
import { dirname, join } from 'node:path';
import { errorCode, failure } from '../../../common/errors.js';
import { readTextFile } from '../../../system/text-files.js';
import { configSearchPath } from '../../../config/paths.js';
import { parsePlist } from '../../../config/plist.js';
import type { Display } from '../../../dockapp/x/display.js';
import { type Area, clamp, sideOf, TILE } from '../../../dockapp/geometry.js';
import { LIMITS } from '../../../limits.js';
import { FONT_STYLES, type FontWeight } from './renderer.js';

export interface FontFace {
  file: string;
  family: string;
  /**
   * A later face in a collection (.ttc). Loading the file gives only the first face, so this one is named by
   * family.
   */
  needsFamilyName: boolean;
  hasColor: boolean;
  has(codePoint: number): boolean;
}

const FC_MATCH_FORMAT = '%{outline}\t%{color}\t%{index}\t%{family[0]}\t%{charset}\t%{file}\n';
const MOST_OUTPUT_BYTES = 16 * 1024 * 1024;
/** The low bits of fontconfig's index number the face in its file. The high bits number a variable font's styles. */
const FACE_BITS = 0xffff;
const EMOJI = /\p{Extended_Pictographic}|\p{Regional_Indicator}|\u20e3/u;
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;

const USUAL_DPI = 96;
const POINTS_PER_INCH = 72;
const SCALES = { least: 0.6, most: 4 };
/** How much of the X resources is read, in 32-bit words. */
const RESOURCE_WORDS = 0x10000;
/** A font size in a fontconfig pattern: "Sans-12" or "Sans:size=12" in points, and "Sans:pixelsize=16" in pixels. */
const POINT_SIZE = /(?:^[^:]*-|:size=)(\d+(?:\.\d+)?)(?=[:,]|$)/;
const PIXEL_SIZE = /:pixelsize=(\d+(?:\.\d+)?)/;

/** Parses a line of fc-match's output. Bitmap fonts without colour give nothing, because they cannot be scaled. */
function parseFace(line: string): FontFace[] {
  const [outline, color, index, family = '', charset = '', file] = line.split('\t');
  if (!file || (outline !== 'True' && color !== 'True')) return [];
  let ranges: number[][] | undefined;
  const has = (codePoint: number) => {
    ranges ??= charset.split(' ').map((range) => range.split('-').map((hex) => parseInt(hex, 16)));
    return ranges.some(([first = NaN, last = first]) => codePoint >= first && codePoint <= last);
  };
  return [
    { file, family, needsFamilyName: (Number(index) & FACE_BITS) > 0, hasColor: color === 'True', has },
  ];
}

/**
 * Asks fc-match for all faces, the best match first. It is not run by `runProgram`, because it must stay in the
 * panel's process group, so that the icon can kill both.
 */
function sortedFaces(pattern: string): Promise<FontFace[]> {
  return new Promise((resolve, reject) => {
    const args = ['--sort', '--format', FC_MATCH_FORMAT, '--', pattern];
    execFile('fc-match', args, { maxBuffer: MOST_OUTPUT_BYTES }, (error, stdout) => {
      if (!error) resolve(stdout.split('\n').flatMap(parseFace));
      else if (errorCode(error) === 'ENOENT') reject(failure('cannot run fc-match, of fontconfig', error));
      else reject(new Error(`fc-match cannot look up the font "${pattern}"`));
    });
  });
}

/** Moves emoji fonts to the end. Many set-ups put one first, but its digits and spaces do not suit text. */
const withEmojiFontsLast = (faces: FontFace[]) =>
  faces.toSorted((a, b) => Number(a.hasColor) - Number(b.hasColor));

/** The system's fonts, in the order in which fontconfig would try them for a pattern. */
export class Fonts {
  private constructor(private readonly faces: Record<FontWeight, FontFace[]>) {}

  static async find(pattern: string): Promise<Fonts> {
    const withoutStyle = pattern.replace(/:(style|weight)=[^:]*/g, '');
    const [regular, bold] = await Promise.all([sortedFaces(pattern), sortedFaces(`${withoutStyle}:bold`)]);
    return new Fonts({ regular: withEmojiFontsLast(regular), bold: withEmojiFontsLast(bold) });
  }

  /** The faces that `text` needs, the preferred first. `canLoad` is called only for a face that would be used. */
  choose(text: string, weight: FontWeight, canLoad: (face: FontFace) => boolean): FontFace[] {
    const faces = this.faces[weight];
    const first = (isWanted: (face: FontFace) => boolean) =>
      faces.find((face) => isWanted(face) && canLoad(face));
    const main = first(() => true);
    if (!main) throw new Error('fontconfig knows no font that can be read');
    const chosen = new Set<FontFace | undefined>([main]);
    for (const character of new Set(text.replace(INVISIBLE, ''))) {
      const codePoint = character.codePointAt(0) ?? 0;
      chosen.add(first((face) => face.has(codePoint)));
      if (EMOJI.test(character)) chosen.add(first((face) => face.hasColor && face.has(codePoint)));
    }
    return faces.filter((face) => chosen.has(face));
  }
}

async function systemFontIn(path: string): Promise<string | undefined> {
  const root = parsePlist(await readTextFile(path, LIMITS.configBytes));
  const entries = root.kind === 'dictionary' ? root.entries : [];
  const value = entries.findLast(({ key }) => key === 'SystemFont')?.value;
  // Old files name an X core font here ("-misc-..."), which is not a fontconfig pattern.
  return value?.kind === 'string' && !value.text.startsWith('-') ? value.text : undefined;
}

/** Window Maker's SystemFont, as a fontconfig pattern. */
export async function desktopFont(): Promise<string> {
  const folders = [...configSearchPath().map(dirname), '/etc/WindowMaker', '/usr/local/etc/WindowMaker'];
  for (const folder of folders) {
    // A missing or broken file is skipped. Window Maker itself reports a broken one.
    const font = await systemFontIn(join(folder, 'WMGLOBAL')).catch(() => undefined);
    if (font) return font;
  }
  return 'sans-serif';
}

async function dpiOf(display: Display): Promise<number> {
  // xrdb keeps the resources on the first screen's root window.
  const { root } = display.setup.screen[0] ?? display.screen;
  const data = await display.getProperty(root, 'RESOURCE_MANAGER', RESOURCE_WORDS);
  return Number(/^Xft\.dpi:\s*(\d+(\.\d+)?)/m.exec(data.toString('latin1'))?.[1] ?? USUAL_DPI);
}

/**
 * The panel's scale, in pixels per layout unit. If the fontconfig `pattern` has a size, regular text gets that size.
 * Otherwise the panel grows with Xft.dpi or with the icon, whichever is further above its usual value.
 */
export async function scaleOf(display: Display, icon: Area, pattern: string): Promise<number> {
  const dpi = await dpiOf(display);
  const points = Number(POINT_SIZE.exec(pattern)?.[1]);
  const pixels = Number(PIXEL_SIZE.exec(pattern)?.[1]) || (points * dpi) / POINTS_PER_INCH;
  const defaultScale = Math.max(1, dpi / USUAL_DPI, sideOf(icon) / TILE);
  return clamp(pixels / FONT_STYLES.regular.size || defaultScale, SCALES.least, SCALES.most);
}
