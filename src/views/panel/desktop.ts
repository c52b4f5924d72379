// What the desktop says about text: its font and its scale.
import { dirname, join } from 'node:path';
import { readTextFile } from '../../common/files.js';
import { configSearchPath } from '../../config/paths.js';
import { parsePlist } from '../../config/plist.js';
import { awaitReply, type Display } from '../../dockapp/display.js';
import { type Area, clamp } from '../../dockapp/geometry.js';
import { LIMITS } from '../../limits.js';
import { STYLES } from './pen.js';

const USUAL_DPI = 96;
const USUAL_TILE = 64;
const POINTS_PER_INCH = 72;
const SCALES = { least: 0.6, most: 4 };
const RESOURCE_WORDS = 0x10000;

async function systemFontIn(path: string): Promise<string | undefined> {
  const root = parsePlist(await readTextFile(path, LIMITS.configBytes));
  const entries = root.kind === 'dictionary' ? root.entries : [];
  const value = entries.findLast(({ key }) => key === 'SystemFont')?.value;
  // Old files hold the name of a core font, which is no pattern.
  return value?.kind === 'string' && !value.text.startsWith('-') ? value.text : undefined;
}

/** Window Maker's SystemFont, as a fontconfig pattern. */
export async function desktopFont(): Promise<string> {
  const folders = [...configSearchPath().map(dirname), '/etc/WindowMaker', '/usr/local/etc/WindowMaker'];
  for (const folder of folders) {
    // A broken file is Window Maker's to complain of.
    const font = await systemFontIn(join(folder, 'WMGLOBAL')).catch(() => undefined);
    if (font) return font;
  }
  return 'sans-serif';
}

async function dpiOf(display: Display): Promise<number> {
  const name = await display.atom('RESOURCE_MANAGER');
  const { root } = display.setup.screen[0] ?? display.screen;
  const { data } = await awaitReply<{ data: Buffer }>((reply) =>
    display.x.GetProperty(0, root, name, 0, 0, RESOURCE_WORDS, reply),
  );
  return Number(/^Xft\.dpi:\s*(\d+(\.\d+)?)/m.exec(data.toString('latin1'))?.[1] ?? USUAL_DPI);
}

/** Pixels to one unit of the layout. A size in `pattern` decides; else Xft.dpi or a large tile does. */
export async function scaleOf(display: Display, tile: Area, pattern: string): Promise<number> {
  const dpi = await dpiOf(display);
  const points = Number(/(?:^[^:]*-|:size=)(\d+(?:\.\d+)?)(?=[:,]|$)/.exec(pattern)?.[1]);
  const pixels = Number(/:pixelsize=(\d+(?:\.\d+)?)/.exec(pattern)?.[1]) || (points * dpi) / POINTS_PER_INCH;
  const ofScreen = Math.max(1, dpi / USUAL_DPI, Math.min(tile.width, tile.height) / USUAL_TILE);
  return clamp(pixels / STYLES.regular.size || ofScreen, SCALES.least, SCALES.most);
}
