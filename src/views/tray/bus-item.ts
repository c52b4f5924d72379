import { endianness } from 'node:os';
import { interface as dbus } from '@particle/dbus-next';
import { escapeMarkup } from '../../common/plain-text.js';
import type { Image } from '../../dockapp/image.js';
import { LEFT, MIDDLE } from '../view.js';
import { readOnly } from './bus-menu.js';
import type { Tooltip } from './tray-words.js';

type Pixmap = [width: number, height: number, argb: Buffer];

const PIXMAPS = 'a(iiay)';
const NAME = 'WMMail';

function toPixmap({ width, height, pixels }: Image): Pixmap {
  const bytes = Buffer.from(pixels.slice().buffer);
  return [width, height, endianness() === 'LE' ? bytes.swap32() : bytes];
}

/** The icon as a StatusNotifierItem: the tray reads its properties, and again at each signal. */
export class BusItem extends dbus.Interface {
  readonly Category = 'Communications';
  readonly Id = NAME;
  readonly Title = NAME;
  /** Never NeedsAttention, which some trays make blink without end. */
  readonly Status = 'Active';
  readonly IconName = '';
  readonly ItemIsMenu = false;
  readonly Menu = '/MenuBar';
  IconPixmap: Pixmap[] = [];
  ToolTip: [icon: string, pixmaps: Pixmap[], title: string, markup: string] = ['', [], NAME, ''];

  constructor(private readonly press: (button: number) => void) {
    super('org.kde.StatusNotifierItem');
  }

  /** The same picture in several sizes. */
  set images(images: Image[]) {
    this.IconPixmap = images.map(toPixmap);
    this.NewIcon();
  }

  set tooltip({ title, lines }: Tooltip) {
    const markup = escapeMarkup(lines.join('\n'));
    if (title === this.ToolTip[2] && markup === this.ToolTip[3]) return;
    this.ToolTip = ['', [], title, markup];
    this.NewToolTip();
  }

  Activate(): void {
    this.press(LEFT);
  }

  SecondaryActivate(): void {
    this.press(MIDDLE);
  }

  NewIcon() {
    return [];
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
    IconName: readOnly('s'),
    ItemIsMenu: readOnly('b'),
    Menu: readOnly('o'),
    IconPixmap: readOnly(PIXMAPS),
    ToolTip: readOnly(`(s${PIXMAPS}ss)`),
  },
  methods: { Activate: { inSignature: 'ii' }, SecondaryActivate: { inSignature: 'ii' } },
  signals: { NewIcon: { signature: '' }, NewToolTip: { signature: '' } },
});
