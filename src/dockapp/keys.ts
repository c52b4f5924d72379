import { ask, type Display } from './display.js';
import { x11 } from './library.js';

const UNICODE_KEYSYMS = 0x1000000;

/** The character that a key types or, if none, X's name for it, such as "Escape". */
export async function nameKey(display: Display, keycode: number, isShifted: boolean): Promise<string> {
  const [[plain = 0, shifted = 0] = []] = await ask<number[][]>((reply) =>
    display.x.GetKeyboardMapping(keycode, 1, reply),
  );
  const keysym = (isShifted && shifted) || plain;
  if (keysym >= 0x20 && keysym <= 0xff) return String.fromCharCode(keysym);
  if (keysym >>> 24 === 1) return String.fromCodePoint(Math.min(keysym - UNICODE_KEYSYMS, 0x10ffff));
  const name = Object.keys(x11.keySyms).find((key) => x11.keySyms[key]?.code === keysym);
  return name?.replace(/^XK_/, '') ?? `0x${keysym.toString(16)}`;
}
