import { readFileSync } from 'node:fs';
import { Desktop } from './desktop.js';

/** Starts Window Maker, and the program as its icon. */
export async function startDocked(box, { iconSize, args = [], ...screen } = {}) {
  const desktop = await Desktop.start(box, screen);
  const wmaker = await desktop.startWindowManager('wmaker', { iconSize });
  // On a server without core fonts it is slow to end when asked.
  box.onDispose(() => wmaker.stop('SIGKILL'));
  const app = box.start(...args);
  return { desktop, app, icon: await desktop.icon() };
}

export const shownPanel = async (desktop) => (await desktop.windowsOf('WMMailPanel'))[0];

/** Rests the pointer on the icon, and waits for the panel. */
export async function hover(desktop, icon) {
  await desktop.pointAt(icon);
  return desktop.icon('WMMailPanel');
}

export const childrenOf = ({ pid }) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
