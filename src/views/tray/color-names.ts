import { readTextFileIfExists } from '../../common/files.js';
import { LIMITS } from '../../limits.js';

const COLOR_LIST = '/usr/share/X11/rgb.txt';

/** A colour name as 0xRRGGBB, where there is no X server to ask. */
export async function lookUpListedColor(name: string): Promise<number> {
  const list = (await readTextFileIfExists(COLOR_LIST, LIMITS.smallFileBytes)) ?? '';
  for (const [, red, green, blue, listed = ''] of list.matchAll(/^\s*(\d+)\s+(\d+)\s+(\d+)\s+(.*\S)/gm)) {
    if (listed.toLowerCase() === name) return (Number(red) << 16) | (Number(green) << 8) | Number(blue);
  }
  throw new Error(`${COLOR_LIST} has no colour "${name}" (write it as #RRGGBB)`);
}
