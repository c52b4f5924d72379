// What all rows of the panel share: the colours, the `Row` type, and the `Painter` that builds and draws rows.
import type { Area } from '../../dockapp/geometry.js';
import type { Image } from '../../dockapp/image/image.js';
import type { Command, MailboxStatus } from '../../state-machine/status.js';
import type { Box, FontStyle, Label, Primitive, Renderer } from './render/renderer.js';
import { truncate, cleanLine } from './render/text.js';

export const COLORS = {
  border: 0x14151c,
  background: 0xfcfbf7,
  rule: 0xe3e1d9,
  text: 0x16171d,
  softText: 0x454856,
  faintText: 0x6f7280,
  white: 0xffffff,
  blue: 0x2557b8,
  red: 0xc8322b,
  hovered: 0xe4ecfa,
  pressed: 0xcddbf5,
};
export const MARGIN = 12;
export const GAP = 8;
export const TEXT_HEIGHT = 20;

export type TargetState = 'normal' | 'hovered' | 'pressed';

/** A clickable area within a row. */
export interface ClickTarget extends Area {
  /** Identifies the target across redraws, so that a click survives a change of status. */
  key: string;
  /** What is drawn between the row's background and its foreground, for each state. */
  backgrounds: Record<TargetState, Primitive[]>;
  command(): Command;
}

/** One strip across the panel. Each row is drawn as an image of its own, so nothing can spill into the next. */
export interface Row {
  height: number;
  /** Whether a thin line separates it from the row above. */
  hasRule?: boolean;
  background?: Primitive[];
  targets?: ClickTarget[];
  foreground: Primitive[];
}

export interface TextStyle {
  font: FontStyle;
  color: number;
}

/** The room for one line of text. `y` is its top, and it is left-aligned by default. */
export interface TextSlot {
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

/** Makes the parts of rows for a panel of a given width, and draws finished rows. */
export class Painter {
  /** The right edge of the text, inside the margin. */
  readonly right: number;
  /** The thickness of a thin line, chosen to come to whole pixels at any scale. */
  readonly hairline: number;

  constructor(
    readonly renderer: Renderer,
    readonly width: number,
  ) {
    this.right = width - MARGIN;
    this.hairline = Math.max(1, Math.floor(renderer.scale)) / renderer.scale;
  }

  /** Gives a test of whether a text fits in `width`. */
  fitsIn(width: number, style: FontStyle): (text: string) => boolean {
    return (text) => this.renderer.measure(text, style) <= width;
  }

  /** Truncates `fullText` to fit the slot. The label is only as wide as the resulting text. */
  label(
    fullText: string,
    { font, color }: TextStyle,
    { left, right, y, align }: TextSlot,
    shorten = truncate,
  ): Label {
    const text = shorten(cleanLine(fullText), this.fitsIn(right - left, font));
    const width = this.renderer.measure(text, font);
    const x = { left, center: (left + right - width) / 2, right: right - width }[align ?? 'left'];
    return { text, style: font, color, x, y, width, height: TEXT_HEIGHT };
  }

  /** A box across the whole width. */
  band(y: number, height: number, color: number, gradientTo?: number): Box {
    return { x: 0, y, width: this.width, height, color, gradientTo };
  }

  /** A thin line across the whole width. */
  rule(y: number, color: number): Box {
    return this.band(y, this.hairline, color);
  }

  draw(
    { height, hasRule, background = [], targets = [], foreground }: Row,
    stateOf: (target: ClickTarget) => TargetState,
  ): Image {
    const edges = [0, this.width - this.hairline].map((x) => ({
      x,
      y: 0,
      width: this.hairline,
      height,
      color: COLORS.border,
    }));
    return this.renderer.draw(this.width, height, [
      this.band(0, height, COLORS.background),
      ...(hasRule ? [this.rule(0, COLORS.rule)] : []),
      ...background,
      ...targets.flatMap((target) => target.backgrounds[stateOf(target)]),
      ...foreground,
      ...edges,
    ]);
  }

  /** A target that covers a whole row and opens `mailbox`. `part` tells apart the rows of one mailbox. */
  openTarget(mailbox: MailboxStatus, part: string, height: number): ClickTarget {
    const highlight = (color: number) => [
      { x: 4, y: 1, width: this.width - 8, height: height - 1, radius: 5, color },
    ];
    return {
      key: JSON.stringify([mailbox.entry, mailbox.name, part]),
      x: 0,
      y: 0,
      width: this.width,
      height,
      backgrounds: { normal: [], hovered: highlight(COLORS.hovered), pressed: highlight(COLORS.pressed) },
      command: () => ({ name: 'open', mailbox }),
    };
  }
}
