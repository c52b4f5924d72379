// The panel's colours, and what its rows are made with.
import type { Area } from '../../dockapp/geometry.js';
import type { Image } from '../../dockapp/image.js';
import type { Command, MailboxStatus } from '../../monitor/status.js';
import type { Box, Label, Mark, Pen, Style } from './pen.js';
import { shortened, tidy } from './text.js';

export const COLORS = {
  border: 0x14151c,
  paper: 0xfcfbf7,
  rule: 0xe3e1d9,
  ink: 0x16171d,
  softInk: 0x454856,
  faintInk: 0x6f7280,
  white: 0xffffff,
  blue: 0x2557b8,
  red: 0xc8322b,
  lit: 0xe4ecfa,
  pressed: 0xcddbf5,
};
export const MARGIN = 12;
export const GAP = 8;
export const LINE = 20;

export type Look = 'resting' | 'lit' | 'pressed';

/** Something to click. */
export interface Target extends Area {
  /** Stays the same when the panel is drawn anew. */
  key: string;
  /** What lies under the row's marks. */
  faces: Record<Look, Mark[]>;
  command(): Command;
}

/** One strip across the panel. It is drawn by itself, so nothing can spill from it. */
export interface Row {
  height: number;
  /** A line sets it off from the row above. */
  hasRule?: boolean;
  ground?: Mark[];
  targets?: Target[];
  marks: Mark[];
}

export interface Ink {
  style: Style;
  color: number;
}

/** Where a line of text may go. */
export interface Slot {
  left: number;
  right: number;
  y: number;
  align?: 'center' | 'right';
}

export const disc = (x: number, y: number, side: number, color: number): Box => ({
  x,
  y,
  width: side,
  height: side,
  radius: side / 2,
  color,
});

/** A pen, and the width that it has to fill. */
export class Sheet {
  /** Where text ends. */
  readonly right: number;
  /** The width of a thin line: whole pixels at any scale. */
  readonly hair: number;

  constructor(
    readonly pen: Pen,
    readonly width: number,
  ) {
    this.right = width - MARGIN;
    this.hair = Math.max(1, Math.floor(pen.scale)) / pen.scale;
  }

  fitting(room: number, style: Style): (text: string) => boolean {
    return (text) => this.pen.measure(text, style) <= room;
  }

  /** As much of `whole` as the slot holds. The label is as wide as its text. */
  label(whole: string, { style, color }: Ink, { left, right, y, align }: Slot, shorten = shortened): Label {
    const text = shorten(tidy(whole), this.fitting(right - left, style));
    const width = this.pen.measure(text, style);
    const x = { left, center: (left + right - width) / 2, right: right - width }[align ?? 'left'];
    return { text, style, color, x, y, width, height: LINE };
  }

  band(y: number, height: number, color: number, fadesTo?: number): Box {
    return { x: 0, y, width: this.width, height, color, fadesTo };
  }

  rule(y: number, color: number): Box {
    return this.band(y, this.hair, color);
  }

  /** `lookOf` says how each of the row's targets is to look. */
  draw({ height, hasRule, ground = [], targets = [], marks }: Row, lookOf: (target: Target) => Look): Image {
    const edges = [0, this.width - this.hair].map((x) => ({
      x,
      y: 0,
      width: this.hair,
      height,
      color: COLORS.border,
    }));
    return this.pen.draw(this.width, height, [
      this.band(0, height, COLORS.paper),
      ...(hasRule ? [this.rule(0, COLORS.rule)] : []),
      ...ground,
      ...targets.flatMap((target) => target.faces[lookOf(target)]),
      ...marks,
      ...edges,
    ]);
  }

  /** Makes a whole row open `mailbox`. `part` tells apart the rows of one mailbox. */
  opening(mailbox: MailboxStatus, part: string, height: number): Target {
    const face = (color: number) => [
      { x: 4, y: 1, width: this.width - 8, height: height - 1, radius: 5, color },
    ];
    return {
      key: JSON.stringify([mailbox.entry, mailbox.name, part]),
      x: 0,
      y: 0,
      width: this.width,
      height,
      faces: { resting: [], lit: face(COLORS.lit), pressed: face(COLORS.pressed) },
      command: () => ({ name: 'open', mailbox }),
    };
  }
}
