// Chooses where a popup goes: next to its anchor, on the same monitor, and without covering the anchor.
import type { Xinerama } from 'x11';
import { awaitReply, type Display } from './display.js';
import { type Area, clamp, contains, type Size } from '../geometry.js';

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
 * The anchor spans `length` from `start`, and the monitor spans `monitorLength` from `monitorStart`.
 */
function placeOnAxis(start: number, length: number, monitorStart: number, monitorLength: number) {
  const before = start - monitorStart - GAP;
  const after = monitorStart + monitorLength - start - length - GAP;
  return {
    isNearMonitorEdge: Math.min(before, after) < length,
    roomBeside: Math.min(monitorLength, Math.max(before, after)),
    beside: (size: number) => (after >= before ? start + length + GAP : start - GAP - size),
    aligned: (size: number) => clamp(start, monitorStart, monitorStart + monitorLength - size),
  };
}

/**
 * Places a popup left or right of the anchor. It goes above or below instead if the anchor is in a top or bottom
 * bar, or if `leastWidth` does not fit at the side and there is more room above or below.
 */
export function placeBeside(anchor: Anchor, leastWidth: number, monitor: Area): Placement {
  const horizontal = placeOnAxis(anchor.x, anchor.width, monitor.x, monitor.width);
  const vertical = placeOnAxis(anchor.y, anchor.height, monitor.y, monitor.height);
  if (
    (anchor.isInBar && vertical.isNearMonitorEdge) ||
    horizontal.roomBeside < Math.min(leastWidth, vertical.roomBeside)
  ) {
    return {
      room: { width: monitor.width, height: vertical.roomBeside },
      cornerFor: ({ width, height }) => ({ x: horizontal.aligned(width), y: vertical.beside(height) }),
    };
  }
  return {
    room: { width: horizontal.roomBeside, height: monitor.height },
    cornerFor: ({ width, height }) => ({ x: horizontal.beside(width), y: vertical.aligned(height) }),
  };
}
