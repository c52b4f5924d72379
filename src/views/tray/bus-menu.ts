import { interface as dbus, Variant } from '@particle/dbus-next';
import type { MenuItem } from './tray-words.js';

const ROOT = 0;
const ITEM = '(ia{sv}av)';
export const readOnly = (signature: string) => ({ signature, access: 'read' as const });

/** A flat menu that the tray draws for us. An item's id is its place, from 1. */
export class BusMenu extends dbus.Interface {
  readonly Version = 3;
  readonly TextDirection = 'ltr';
  readonly Status = 'normal';
  readonly IconThemePath = [];
  #items: MenuItem[] = [];
  #revision = 0;

  constructor() {
    super('com.canonical.dbusmenu');
  }

  set items(items: MenuItem[]) {
    const isChanged = JSON.stringify(items) !== JSON.stringify(this.#items);
    this.#items = items;
    if (!isChanged) return;
    this.#revision++;
    this.ItemsPropertiesUpdated();
    this.LayoutUpdated();
  }

  GetLayout(parent: number) {
    const ids = parent === ROOT ? this.#ids : [];
    const children = ids.map((id) => new Variant(ITEM, [id, this.#propertiesOf(id), []]));
    return [this.#revision, [parent, this.#propertiesOf(parent), children]];
  }

  GetGroupProperties(ids: number[]) {
    return (ids.length > 0 ? ids : this.#ids).map((id) => [id, this.#propertiesOf(id)]);
  }

  GetProperty(id: number, name: string) {
    return this.#propertiesOf(id)[name] ?? new Variant('s', '');
  }

  Event(id: number, kind: string): void {
    if (kind === 'clicked') this.#items[id - 1]?.choose();
  }

  EventGroup(events: [number, string][]) {
    for (const [id, kind] of events) this.Event(id, kind);
    return [];
  }

  AboutToShow() {
    return false;
  }

  AboutToShowGroup() {
    return [[], []];
  }

  ItemsPropertiesUpdated() {
    return [this.GetGroupProperties([]), []];
  }

  LayoutUpdated() {
    return [this.#revision, ROOT];
  }

  get #ids(): number[] {
    return this.#items.map((_, index) => index + 1);
  }

  #propertiesOf(id: number): Partial<Record<string, Variant>> {
    const item = this.#items[id - 1];
    if (!item) return id === ROOT ? { 'children-display': new Variant('s', 'submenu') } : {};
    return { label: new Variant('s', item.label), enabled: new Variant('b', item.isEnabled) };
  }
}

BusMenu.configureMembers({
  properties: {
    Version: readOnly('u'),
    TextDirection: readOnly('s'),
    Status: readOnly('s'),
    IconThemePath: readOnly('as'),
  },
  methods: {
    GetLayout: { inSignature: 'iias', outSignature: `u${ITEM}` },
    GetGroupProperties: { inSignature: 'aias', outSignature: 'a(ia{sv})' },
    GetProperty: { inSignature: 'is', outSignature: 'v' },
    Event: { inSignature: 'isvu' },
    EventGroup: { inSignature: 'a(isvu)', outSignature: 'ai' },
    AboutToShow: { inSignature: 'i', outSignature: 'b' },
    AboutToShowGroup: { inSignature: 'ai', outSignature: 'aiai' },
  },
  signals: { ItemsPropertiesUpdated: { signature: 'a(ia{sv})a(ias)' }, LayoutUpdated: { signature: 'ui' } },
});
