// What all rows of the panel share: the `Row` type, and the `Painter` that makes their parts.
import type { Area } from '../../dockapp/geometry.js';
import type { Command } from '../../state-machine/status.js';
import type { Colors } from './colors.js';
import type { Box, FontStyle, Label, Primitive, Renderer } from './render/renderer.js';
import { truncate, cleanLine } from './render/text.js';

export const MARGIN = 12;
export const GAP = 8;
export const TEXT_HEIGHT = 20;
/** Between the panel's edge and a card. The scroll bar runs there. */
export const CARD_INSET = 7;

export type TargetState = 'normal' | 'hovered' | 'pressed';

/** A clickable area within a row. */
export interface ClickTarget extends Area {
  /** Identifies the target across redraws. */
  key: string;
  /** What is drawn between the row's background and its foreground. */
  boxes(state: TargetState): Box[];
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

/** The room for one line of text. `y` is its top, and it is left-aligned by default. */
export interface TextSlot {
  left: number;
  right: number;
  y: number;
  align?: 'center' | 'right';
}

/** The y that centres a line of text in this height. */
export const textTopIn = (height: number) => (height - TEXT_HEIGHT) / 2;

export const disc = (x: number, y: number, side: number, color: number): Box => ({
  x,
  y,
  width: side,
  height: side,
  radius: side / 2,
  color,
});

/** Makes the parts of rows for a panel of a given width and style. */
export class Painter {
  /** The right edge of the text, inside the margin. */
  readonly right: number;
  /** The thickness of a thin line, chosen to come to whole pixels at any scale. */
  readonly hairline: number;

  constructor(
    readonly renderer: Renderer,
    readonly width: number,
    readonly colors: Colors,
  ) {
    this.right = width - MARGIN - 2;
    this.hairline = Math.max(1, Math.floor(renderer.scale)) / renderer.scale;
  }

  /** The nearest length that comes to whole pixels. */
  snap(length: number): number {
    return Math.round(length * this.renderer.scale) / this.renderer.scale;
  }

  /** Gives a test of whether a text fits in `width`. */
  fitsIn(width: number, style: FontStyle): (text: string) => boolean {
    return (text) => this.renderer.measure(text, style) <= width;
  }

  /** Truncates `fullText` to fit the slot. The label is only as wide as the resulting text. */
  label(fullText: string, style: FontStyle, color: number, slot: TextSlot, shorten = truncate): Label {
    const { left, right, y, align } = slot;
    const text = shorten(cleanLine(fullText), this.fitsIn(right - left, style));
    const width = this.renderer.measure(text, style);
    const x = { left, center: (left + right - width) / 2, right: right - width }[align ?? 'left'];
    return { text, style, color, x, y, width, height: TEXT_HEIGHT };
  }

  /** A box across the whole width. */
  band(y: number, height: number, color: number, gradientTo?: number): Box {
    return { x: 0, y, width: this.width, height, color, gradientTo };
  }

  /** A thin line across the whole width. */
  rule(y: number, color: number): Box {
    return this.band(y, this.hairline, color);
  }

  /** All of a row but the panel's edges. */
  rowArea(height: number): Area {
    return { x: CARD_INSET, y: 0, width: this.width - 2 * CARD_INSET, height };
  }

  /** A rounded box that keeps a little apart from those above and below. */
  card({ x, y, width, height }: Area, color: number): Box {
    return { x, y: y + 1, width, height: height - 2, radius: 6, color };
  }

  /** A card that changes its colour under the pointer. */
  target(key: string, area: Area, colors: Record<TargetState, number>, command: Command): ClickTarget {
    return { ...area, key, boxes: (state) => [this.card(area, colors[state])], command: () => command };
  }

  /** All that a renderer is to draw for `row`, from back to front. */
  primitivesOf(row: Row, stateOf: (target: ClickTarget) => TargetState): Primitive[] {
    const { height, hasRule, background = [], targets = [], foreground } = row;
    const { colors, hairline } = this;
    const edge = (x: number) => ({ x, y: 0, width: hairline, height, color: colors.border });
    return [
      this.band(0, height, colors.background),
      ...(hasRule ? [this.rule(0, colors.rule)] : []),
      ...background,
      ...targets.flatMap((target) => target.boxes(stateOf(target))),
      ...foreground,
      edge(0),
      edge(this.width - hairline),
    ];
  }
}
