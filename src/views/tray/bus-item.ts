// The icon, as the org.kde.StatusNotifierItem interface. The tray reads its properties, and again at each signal.
import { endianness } from 'node:os';
import { interface as dbus } from '@particle/dbus-next';
import type { DesktopName } from '../../system/desktop-session.js';
import { escapeMarkup } from '../../common/plain-text.js';
import type { Image } from '../../dockapp/image/image.js';
import { LEFT, MIDDLE } from '../view.js';
import { readOnly } from './bus-menu.js';
import type { Tooltip } from './tooltip-and-menu.js';

type Pixmap = [width: number, height: number, argb: Buffer];

const PIXMAPS = 'a(iiay)';
const NAME = 'WMMail';
/** An activation token that is older than this came with a click that opened nothing, and is not used. */
const TOKEN_LIFE_MS = 5000;

/** Writes into the memory of the earlier pixmap of this size, if there is one. */
function toPixmap({ width, height, pixels }: Image, earlier: Pixmap | undefined): Pixmap {
  const bytes = earlier?.[2].length === pixels.byteLength ? earlier[2] : Buffer.alloc(pixels.byteLength);
  bytes.set(new Uint8Array(pixels.buffer));
  return [width, height, endianness() === 'LE' ? bytes.swap32() : bytes];
}

/**
 * Plasma guesses from the first line whether a text is markup, so there a tag at the start leaves it no doubt.
 * Other trays read Pango's markup, which has neither that tag nor <br>.
 */
function toMarkup(lines: string[], host: DesktopName): string {
  const escaped = lines.map(escapeMarkup);
  if (host !== 'plasma' || lines.length === 0) return escaped.join('\n');
  const withIndent = (line: string) => line.replace(/^ +/, (spaces) => '&nbsp;'.repeat(spaces.length));
  return `<html>${escaped.map(withIndent).join('<br>')}</html>`;
}

export class BusItem extends dbus.Interface {
  readonly Category = 'Communications';
  readonly Id = NAME;
  readonly Title = NAME;
  /** Never NeedsAttention, which some trays make blink without end. */
  Status: 'Active' | 'Passive' = 'Active';
  readonly WindowId = 0;
  readonly ItemIsMenu = false;
  readonly Menu = '/MenuBar';
  readonly IconName = '';
  readonly IconThemePath = '';
  readonly OverlayIconName = '';
  readonly OverlayIconPixmap = [];
  readonly AttentionIconName = '';
  readonly AttentionIconPixmap = [];
  readonly AttentionMovieName = '';
  readonly AttentionAccessibleDesc = '';
  IconPixmap: Pixmap[] = [];
  /** For screen readers. GNOME asks for it at each new picture, and logs a stack trace if there is none. */
  IconAccessibleDesc = NAME;
  ToolTip: [icon: string, pixmaps: Pixmap[], title: string, markup: string] = ['', [], NAME, ''];
  #token: { text: string; time: number } | undefined;

  constructor(private readonly press: (button: number) => void) {
    super('org.kde.StatusNotifierItem');
  }

  /** Takes the same picture in several sizes. */
  showImages(images: Image[]): void {
    this.IconPixmap = images.map((image, index) => toPixmap(image, this.IconPixmap[index]));
    this.NewIcon();
  }

  /** A tray leaves out a passive item, or keeps it among its hidden icons. */
  setHidden(isHidden: boolean): void {
    const status = isHidden ? 'Passive' : 'Active';
    if (status === this.Status) return;
    this.Status = status;
    this.NewStatus();
  }

  showTooltip({ title, lines }: Tooltip, host: DesktopName): void {
    const markup = toMarkup(lines, host);
    if (title === this.ToolTip[2] && markup === this.ToolTip[3]) return;
    this.ToolTip = ['', [], title, markup];
    this.IconAccessibleDesc = `${NAME}: ${title}`;
    this.NewToolTip();
  }

  /** Gives the token that came with the latest click, once. It lets a program that we start take the focus. */
  takeActivationToken(): string | undefined {
    const token = this.#token;
    this.#token = undefined;
    return token && performance.now() - token.time < TOKEN_LIFE_MS ? token.text : undefined;
  }

  ProvideXdgActivationToken(text: string): void {
    this.#token = { text, time: performance.now() };
  }

  Activate(): void {
    this.press(LEFT);
  }

  SecondaryActivate(): void {
    this.press(MIDDLE);
  }

  ContextMenu(): void {
    // This asks the item to draw a menu itself. Trays draw the one at `Menu` instead.
  }

  Scroll(): void {
    // The wheel has no meaning on this icon.
  }

  // The library turns a call of these into a signal, whose argument is what they return.
  NewIcon() {
    return [];
  }

  NewStatus() {
    return this.Status;
  }

  NewToolTip() {
    return [];
  }
}

BusItem.configureMembers({
  properties: {
    Category: readOnly('s'),
    Id: readOnly('s'),
    Title: readOnly('s'),
    Status: readOnly('s'),
    WindowId: readOnly('i'),
    ItemIsMenu: readOnly('b'),
    Menu: readOnly('o'),
    IconName: readOnly('s'),
    IconThemePath: readOnly('s'),
    IconPixmap: readOnly(PIXMAPS),
    IconAccessibleDesc: readOnly('s'),
    OverlayIconName: readOnly('s'),
    OverlayIconPixmap: readOnly(PIXMAPS),
    AttentionIconName: readOnly('s'),
    AttentionIconPixmap: readOnly(PIXMAPS),
    AttentionMovieName: readOnly('s'),
    AttentionAccessibleDesc: readOnly('s'),
    ToolTip: readOnly(`(s${PIXMAPS}ss)`),
  },
  methods: {
    ProvideXdgActivationToken: { inSignature: 's' },
    Activate: { inSignature: 'ii' },
    SecondaryActivate: { inSignature: 'ii' },
    ContextMenu: { inSignature: 'ii' },
    Scroll: { inSignature: 'is' },
  },
  signals: { NewIcon: { signature: '' }, NewStatus: { signature: 's' }, NewToolTip: { signature: '' } },
});
