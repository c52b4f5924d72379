// Where a popup goes: on its anchor's monitor, and off the anchor.
import type { Xinerama } from 'x11';
import { ask, type Display } from './display.js';
import { type Area, clamp, contains } from './geometry.js';

type Size = Pick<Area, 'width' | 'height'>;

export interface Anchor extends Area {
  /** It sits in a bar, which should stay uncovered too. */
  isInBar?: boolean;
}

export interface Placement {
  /** The most that there is room for. */
  room: Size;
  cornerFor(size: Size): { x: number; y: number };
}

const GAP = 4;

/** The monitor that holds the middle of `anchor`. */
export async function monitorOf({ x, screen }: Display, anchor: Area): Promise<Area> {
  const monitors = await ask<Xinerama>((reply) => x.require('xinerama', reply))
    .then((xinerama) => ask<Area[]>((reply) => xinerama.QueryScreens(reply)))
    .catch(() => []);
  const holding = monitors.find((area) =>
    contains(area, anchor.x + anchor.width / 2, anchor.y + anchor.height / 2),
  );
  return holding ?? { x: 0, y: 0, width: screen.pixel_width, height: screen.pixel_height };
}

/** The choices along one axis, for an anchor at `start` within a monitor at `origin`. */
function axis(start: number, length: number, origin: number, whole: number) {
  const [before, after] = [start - origin - GAP, origin + whole - start - length - GAP];
  return {
    isAtEdge: Math.min(before, after) < length,
    roomOff: Math.min(whole, Math.max(before, after)),
    off: (size: number) => (after >= before ? start + length + GAP : start - GAP - size),
    along: (size: number) => clamp(start, origin, origin + whole - size),
  };
}

/** To the roomier side if `leastWidth` fits there, else above or below. */
export function placeBeside(anchor: Anchor, leastWidth: number, monitor: Area): Placement {
  const across = axis(anchor.x, anchor.width, monitor.x, monitor.width);
  const down = axis(anchor.y, anchor.height, monitor.y, monitor.height);
  if ((anchor.isInBar && down.isAtEdge) || across.roomOff < Math.min(leastWidth, down.roomOff)) {
    return {
      room: { width: monitor.width, height: down.roomOff },
      cornerFor: ({ width, height }) => ({ x: across.along(width), y: down.off(height) }),
    };
  }
  return {
    room: { width: across.roomOff, height: monitor.height },
    cornerFor: ({ width, height }) => ({ x: across.off(width), y: down.along(height) }),
  };
}
