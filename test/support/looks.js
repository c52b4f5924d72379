import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readXpm } from '../../src/dockapp/image/xpm.js';
import { ROOT } from './sandbox.js';
import { until } from './until.js';

/** Below this row the count may cover a frame. */
const ART_ROWS = 46;

/** The name of the theme's frame that the screen shows in `window`, pixel for pixel. */
export async function frameShown(desktop, window, theme = 'Tray') {
  const pixels = await desktop.pixels(window);
  const side = window.width;
  const suffix = side === 128 ? '@2x.xpm' : '.xpm';
  const folder = join(ROOT, 'anims', theme);
  for (const name of readdirSync(folder).filter((file) => file.endsWith(suffix))) {
    const { palette, indexes, width } = await readXpm(join(folder, name));
    const isShown = (entry, index) => palette[entry] === null || palette[entry] === pixels[index];
    if (width === side && indexes.subarray(0, ((ART_ROWS * side) / 64) * side).every(isShown))
      return name.replace(suffix, '');
  }
  return undefined;
}

export function showsState(desktop, window, state, theme) {
  return until(
    async () => (await frameShown(desktop, window, theme))?.startsWith(state),
    () => `the ${state} picture`,
  );
}

export async function countColor(desktop, window, color) {
  return (await desktop.pixels(window)).filter((pixel) => pixel === color).length;
}

/** A rectangle of the screen as text: "#" where it has this colour. */
export async function inkAt(desktop, area, color) {
  const marks = (await desktop.pixels(area)).map((pixel) => (pixel === color ? '#' : '.')).join('');
  return marks.match(new RegExp(`.{${area.width}}`, 'g')).join('|');
}
