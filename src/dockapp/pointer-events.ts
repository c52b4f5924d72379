import type { XEvent } from 'x11';

export type PointerEvent =
  | { type: 'buttonpress' | 'buttonrelease'; button: number; x: number; y: number; time: number }
  | { type: 'enter' | 'leave' };

const FROM_CHILD_WINDOW = 2;

export function toPointerEvent({ name, keycode, detail, time, x, y }: XEvent): PointerEvent | undefined {
  if (name === 'ButtonPress') return { type: 'buttonpress', button: keycode, x, y, time };
  if (name === 'ButtonRelease') return { type: 'buttonrelease', button: keycode, x, y, time };
  // An animation moves its layer in and out from under a resting pointer.
  if (detail === FROM_CHILD_WINDOW) return undefined;
  if (name === 'EnterNotify') return { type: 'enter' };
  return name === 'LeaveNotify' ? { type: 'leave' } : undefined;
}
