// Translates X's pointer and key events into plain values.
import type { XEvent } from 'x11';
import { x11 } from './connect.js';
import { awaitReply, type Display } from './display.js';

/** Buttons 1 to 3 are left, middle and right. X reports a step of the wheel as a click of 4 (up) or 5 (down). */
export type PointerEvent =
  | { type: 'buttonpress' | 'buttonrelease'; button: number; x: number; y: number; time: number }
  | { type: 'enter' | 'leave' };

/** 1 for a step of the wheel down, -1 for one up, and 0 for any other button. */
export const wheelStepsOf = (button: number) => Number(button === 5) - Number(button === 4);

/** The `detail` of an enter or leave event when the pointer moves between a window and its child. */
const NOTIFY_INFERIOR = 2;

export function toPointerEvent(event: XEvent): PointerEvent | undefined {
  const { name, keycode: button, detail, time, x, y } = event;
  if (name === 'ButtonPress') return { type: 'buttonpress', button, x, y, time };
  if (name === 'ButtonRelease') return { type: 'buttonrelease', button, x, y, time };
  // An animation maps and unmaps child windows under a resting pointer. That is no real entering or leaving.
  if (detail === NOTIFY_INFERIOR) return undefined;
  if (name === 'EnterNotify') return { type: 'enter' };
  return name === 'LeaveNotify' ? { type: 'leave' } : undefined;
}

/** A keysym whose top byte is 1 is this number plus a Unicode code point. */
const UNICODE_KEYSYM_BASE = 0x1000000;

/** A key's character or, if it has none, X's name for it, such as "Escape". Caps Lock and Num Lock are ignored. */
export async function nameKey(display: Display, keycode: number, isShifted: boolean): Promise<string> {
  const [[plain = 0, shifted = 0] = []] = await awaitReply<number[][]>((reply) =>
    display.x.GetKeyboardMapping(keycode, 1, reply),
  );
  const keysym = (isShifted && shifted) || plain;
  // The keysyms of Latin-1 are its character codes.
  if (keysym >= 0x20 && keysym <= 0xff) return String.fromCharCode(keysym);
  if (keysym >>> 24 === 1) return String.fromCodePoint(Math.min(keysym - UNICODE_KEYSYM_BASE, 0x10ffff));
  const name = Object.keys(x11.keySyms).find((key) => x11.keySyms[key]?.code === keysym);
  return name?.replace(/^XK_/, '') ?? `0x${keysym.toString(16)}`;
}
