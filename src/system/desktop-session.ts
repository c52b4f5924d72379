// The desktop that this process was started in, as its environment describes it.
import { existsSync } from 'node:fs';

export type DesktopName = 'gnome' | 'plasma' | 'other';

/** These call themselves GNOME too, but have a panel of their own in place of GNOME Shell. */
const WITHOUT_GNOME_SHELL = /budgie|flashback|pantheon|regolith|unity|cinnamon/i;

export function currentDesktop(): DesktopName {
  const names = process.env.XDG_CURRENT_DESKTOP ?? '';
  if (/(^|:)KDE(:|$)/i.test(names)) return 'plasma';
  return /(^|:)GNOME(-Classic)?(:|$)/i.test(names) && !WITHOUT_GNOME_SHELL.test(names) ? 'gnome' : 'other';
}

/** GNOME and Plasma have no dock, so the icon goes to their tray unless an option asks for a window. */
export function prefersTray(options: { swallowed?: string; geometry?: string; display?: string }): boolean {
  const { swallowed, geometry, display = process.env.DISPLAY } = options;
  const isOwnDisplay = display === process.env.DISPLAY;
  return currentDesktop() !== 'other' && swallowed === undefined && geometry === undefined && isOwnDisplay;
}

/** Undefined where the session has no bus. */
export function sessionBusAddress(): string | undefined {
  const { DBUS_SESSION_BUS_ADDRESS: address, XDG_RUNTIME_DIR: folder } = process.env;
  if (address) return address;
  return folder && existsSync(`${folder}/bus`) ? `unix:path=${folder}/bus` : undefined;
}

/** What gives GNOME a tray. The package has this name in Debian, Ubuntu, Fedora and Arch. */
export const GNOME_TRAY_EXTENSION = {
  name: 'AppIndicator and KStatusNotifierItem Support',
  packageName: 'gnome-shell-extension-appindicator',
};
