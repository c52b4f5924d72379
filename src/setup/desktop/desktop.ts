// What the user's desktop has.
import { readdirSync, readFileSync } from 'node:fs';
import { callBus, NOTIFICATIONS_SERVICE, runningServices } from '../../system/bus-call.js';

export const hasScreen = () => Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);

export async function hasNotificationDaemon(): Promise<boolean> {
  return (await callBus(NOTIFICATIONS_SERVICE, `${NOTIFICATIONS_SERVICE}.GetCapabilities`)) !== undefined;
}

async function hasXEmbedTray(): Promise<boolean> {
  const { awaitReply, Display } = await import('../../dockapp/x/display.js');
  const display = await Display.open();
  try {
    const selection = await display.atom(`_NET_SYSTEM_TRAY_S${display.x.screenNum}`);
    return (await awaitReply<number>((reply) => display.x.GetSelectionOwner(selection, reply))) !== 0;
  } finally {
    display.close();
  }
}

/** Whether a system tray of either kind is running. */
export async function hasTray(): Promise<boolean> {
  if ((await runningServices()).includes('org.kde.StatusNotifierWatcher')) return true;
  return !process.env.WAYLAND_DISPLAY && hasXEmbedTray().catch(() => false);
}

/** The names, in lower case, of the other programs on this X display. After startx, no variable names the desktop. */
export function programsOnDisplay(): string[] {
  const { DISPLAY } = process.env;
  if (!DISPLAY) return [];
  const numberOf = (display = '') => display.replace(/\.\d+$/, '');
  return readdirSync('/proc').flatMap((pid) => {
    if (!/^\d+$/.test(pid) || Number(pid) === process.pid) return [];
    try {
      const display = /(?:^|\0)DISPLAY=([^\0]*)/.exec(readFileSync(`/proc/${pid}/environ`, 'latin1'))?.[1];
      if (numberOf(display) !== numberOf(DISPLAY)) return [];
      return readFileSync(`/proc/${pid}/comm`, 'latin1').trim().toLowerCase();
    } catch {
      // It has ended, or is another user's.
      return [];
    }
  });
}
