// The menu, as the com.canonical.dbusmenu interface. The tray draws it, and tells us of clicks.
import { DBusError, interface as dbus, Variant } from '@particle/dbus-next';
import type { DesktopName } from '../../system/desktop-session.js';
import { type MenuAction, type MenuItem, withDetail } from './tooltip-and-menu.js';

type Properties = Record<string, Variant>;

const ROOT = 0;
/** Enough for a few whole menus. */
const MOST_REMOVED_ITEMS = 100;
/** An open menu keeps its rows for this long at most, in case the tray does not say that it has closed. */
const LONGEST_HOLD_MS = 30_000;
const ITEM = '(ia{sv}av)';
const INVALID_ARGUMENTS = 'org.freedesktop.DBus.Error.InvalidArgs';

/** What the specification gives a property that an item leaves out. */
const DEFAULTS: Properties = {
  type: new Variant('s', 'standard'),
  label: new Variant('s', ''),
  enabled: new Variant('b', true),
  visible: new Variant('b', true),
  'icon-name': new Variant('s', ''),
  'icon-data': new Variant('ay', Buffer.alloc(0)),
  shortcut: new Variant('aas', []),
  'toggle-type': new Variant('s', ''),
  'toggle-state': new Variant('i', -1),
  'children-display': new Variant('s', ''),
  disposition: new Variant('s', 'normal'),
};

export const readOnly = (signature: string) => ({ signature, access: 'read' as const });

/**
 * In a label `_` marks the access key, and `__` stands for an underscore. GNOME's extension does not know the
 * second rule: it drops the first underscore that another character follows, and shows all the rest.
 */
const escapeLabel = (text: string, host: DesktopName) =>
  host === 'gnome' ? text.replace(/_(?=[^_])/, '__') : text.replaceAll('_', '__');

function propertiesOf({ label, detail, choose }: MenuItem, host: DesktopName): Properties {
  if (label === undefined) return { type: new Variant('s', 'separator') };
  // Qt puts what follows a tab into a column of its own, at the right.
  const text = host === 'plasma' && detail ? `${label}\t${detail}` : withDetail({ label, detail });
  return {
    label: new Variant('s', escapeLabel(text, host)),
    enabled: new Variant('b', choose !== undefined),
  };
}

/** No names means all properties. */
const only = (properties: Properties, names: string[]) =>
  Object.fromEntries(
    Object.entries(properties).filter(([name]) => names.length === 0 || names.includes(name)),
  );

/** A menu with no submenus. */
export class BusMenu extends dbus.Interface {
  readonly Version = 3;
  readonly TextDirection = 'ltr';
  readonly Status = 'normal';
  readonly IconThemePath = [];
  /** By id. An id is never given to another item, since a click may come from a menu that is out of date. */
  #entries = new Map<number, { item: MenuItem; properties: Properties }>();
  /** What the latest items to be removed did, by id. A tray may go on showing them while its menu is open. */
  #removed: { id: number; choose: MenuItem['choose'] }[] = [];
  #firstId = ROOT + 1;
  #revision = 0;
  /** Set while the menu is open. New rows wait, or they would push another message under the pointer. */
  #hold: { timer: NodeJS.Timeout; showLatest?: () => void } | undefined;

  constructor(private readonly act: (actions: MenuAction[]) => void) {
    super('com.canonical.dbusmenu');
  }

  /** If any item comes, goes or moves, all get new ids: GNOME's extension misplaces the items that it has to move. */
  show(items: MenuItem[], host: DesktopName): void {
    if (this.#hold) return void (this.#hold.showLatest = () => this.show(items, host));
    const before = [...this.#entries];
    const isSameLayout =
      items.length === before.length && before.every(([, { item }], row) => item.key === items[row]?.key);
    if (!isSameLayout) {
      const removed = before.map(([id, { item }]) => ({ id, choose: item.choose }));
      this.#removed = [...this.#removed, ...removed].slice(-MOST_REMOVED_ITEMS);
      this.#firstId += before.length;
    }
    this.#entries = new Map(
      items.map((item, row) => [this.#firstId + row, { item, properties: propertiesOf(item, host) }]),
    );
    if (!isSameLayout) return void this.LayoutUpdated(++this.#revision);
    const changed = before.filter(
      ([id, { properties }]) => JSON.stringify(properties) !== JSON.stringify(this.#propertiesOf(id)),
    );
    if (changed.length > 0) this.ItemsPropertiesUpdated(changed.map(([id]) => id));
  }

  GetLayout(parent: number, depth: number, names: string[]) {
    const children = (parent === ROOT && depth !== 0 ? this.#childIds : []).map(
      (id) => new Variant(ITEM, [id, only(this.#propertiesOf(id), names), []]),
    );
    return [this.#revision, [parent, only(this.#propertiesOf(parent), names), children]];
  }

  GetGroupProperties(ids: number[], names: string[]) {
    const known = ids.length > 0 ? ids.filter((id) => this.#has(id)) : this.#childIds;
    return known.map((id) => [id, only(this.#propertiesOf(id), names)]);
  }

  GetProperty(id: number, name: string) {
    const properties = { ...DEFAULTS, ...this.#propertiesOf(id) };
    if (!Object.hasOwn(properties, name))
      throw new DBusError(INVALID_ARGUMENTS, `there is no property ${name}`);
    return properties[name];
  }

  Event(id: number, kind: string): void {
    const actions = kind === 'clicked' && this.#clickable(id)?.choose?.();
    if (['opened', 'closed', 'clicked'].includes(kind)) this.#release();
    if (kind === 'opened') this.#hold = { timer: setTimeout(() => this.#release(), LONGEST_HOLD_MS) };
    if (actions) this.act(actions);
  }

  /** Gives the ids that are unknown. If all are, that is an error. */
  EventGroup(events: [id: number, kind: string][]) {
    const unknown = events.map(([id]) => id).filter((id) => id !== ROOT && !this.#clickable(id));
    if (unknown.length > 0 && unknown.length === events.length)
      throw new DBusError(INVALID_ARGUMENTS, `there is no item ${unknown.join(', ')}`);
    for (const [id, kind] of events) this.Event(id, kind);
    return unknown;
  }

  /** Gives whether the tray must read the menu again. It has been told of every change already. */
  AboutToShow() {
    return false;
  }

  AboutToShowGroup(ids: number[]) {
    return [[], ids.filter((id) => !this.#has(id))];
  }

  // The library turns a call of these two into a signal, whose arguments are what they return.
  ItemsPropertiesUpdated(ids: number[]) {
    return [this.GetGroupProperties(ids, []), []];
  }

  LayoutUpdated(revision: number) {
    return [revision, ROOT];
  }

  get #childIds(): number[] {
    return [...this.#entries.keys()];
  }

  #release(): void {
    const hold = this.#hold;
    this.#hold = undefined;
    clearTimeout(hold?.timer);
    hold?.showLatest?.();
  }

  #clickable(id: number): Pick<MenuItem, 'choose'> | undefined {
    return this.#entries.get(id)?.item ?? this.#removed.find((item) => item.id === id);
  }

  #has(id: number): boolean {
    return id === ROOT || this.#entries.has(id);
  }

  #propertiesOf(id: number): Properties {
    if (!this.#has(id)) throw new DBusError(INVALID_ARGUMENTS, `there is no item ${id}`);
    return this.#entries.get(id)?.properties ?? { 'children-display': new Variant('s', 'submenu') };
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
