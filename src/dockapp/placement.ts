// Chooses where a popup goes: next to its anchor, on the same monitor, and without covering the anchor.
import type { Xinerama } from 'x11';
import { awaitReply, type Display } from './display.js';
import { type Area, clamp, contains, type Size } from './geometry.js';

/** The screen area of the window that a popup belongs to. */
export interface Anchor extends Area {
  /** The window is in a bar, which the popup should not cover either. */
  isInBar?: boolean;
}

export interface Placement {
  /** The largest popup that fits. */
  room: Size;
  /** The top left corner for a popup of this size. */
  cornerFor(size: Size): { x: number; y: number };
}

const GAP = 4;

/** The monitor that holds the middle of `anchor`. */
export async function monitorOf({ x, screen }: Display, anchor: Area): Promise<Area> {
  const monitors = await awaitReply<Xinerama>((reply) => x.require('xinerama', reply))
    .then((xinerama) => awaitReply<Area[]>((reply) => xinerama.QueryScreens(reply)))
    .catch(() => []);
  const holding = monitors.find((area) =>
    contains(area, anchor.x + anchor.width / 2, anchor.y + anchor.height / 2),
  );
  return holding ?? { x: 0, y: 0, width: screen.pixel_width, height: screen.pixel_height };
}

/**
 * The two ways to place a popup on one axis: `beside` the anchor, on the side with more room, or `aligned` with it.
 * The anchor spans `length` from `start`, and the monitor spans `whole` from `origin`.
 */
function axis(start: number, length: number, origin: number, whole: number) {
  const [before, after] = [start - origin - GAP, origin + whole - start - length - GAP];
  return {
    isAtEdge: Math.min(before, after) < length,
    roomBeside: Math.min(whole, Math.max(before, after)),
    beside: (size: number) => (after >= before ? start + length + GAP : start - GAP - size),
    aligned: (size: number) => clamp(start, origin, origin + whole - size),
  };
}

/**
 * Left or right of the anchor if `leastWidth` fits there. Otherwise, or from a top or bottom bar, above or
 * below it.
 */
export function placeBeside(anchor: Anchor, leastWidth: number, monitor: Area): Placement {
  const across = axis(anchor.x, anchor.width, monitor.x, monitor.width);
  const down = axis(anchor.y, anchor.height, monitor.y, monitor.height);
  if ((anchor.isInBar && down.isAtEdge) || across.roomBeside < Math.min(leastWidth, down.roomBeside)) {
    return {
      room: { width: monitor.width, height: down.roomBeside },
      cornerFor: ({ width, height }) => ({ x: across.aligned(width), y: down.beside(height) }),
    };
  }
  return {
    room: { width: across.roomBeside, height: monitor.height },
    cornerFor: ({ width, height }) => ({ x: across.beside(width), y: down.aligned(height) }),
  };
}
