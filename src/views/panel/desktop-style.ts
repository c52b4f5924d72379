// Finds out whether the desktop prefers dark windows. Each source gives undefined if it has no preference.
import { setTimeout as sleep } from 'node:timers/promises';
import { expandPath } from '../../config/paths.js';
import { LIMITS } from '../../limits.js';
import { callBus, PORTAL_SERVICE, runningServices } from '../../system/bus-call.js';
import { currentDesktop } from '../../system/desktop-session.js';
import { readTextFile } from '../../system/text-files.js';
import { runProgram } from '../../system/shell.js';

type IsDark = boolean | undefined;

/** A bus that hangs must not keep the panel shut. */
const ANSWER_MS = 2000;

const readSettings = (path: string) =>
  readTextFile(expandPath(`$XDG_CONFIG_HOME/${path}`), LIMITS.configBytes).catch(() => '');

async function askPortal(): Promise<IsDark> {
  // A call would start the portal, which stays running and can take many seconds.
  if (!(await runningServices()).includes(PORTAL_SERVICE)) return undefined;
  const method = 'org.freedesktop.portal.Settings.Read';
  const reply = await callBus(PORTAL_SERVICE, method, 'org.freedesktop.appearance', 'color-scheme');
  // 1 prefers dark, 2 prefers light, and 0 neither.
  const scheme = /uint32 ([12])/.exec(reply ?? '')?.[1];
  return scheme === undefined ? undefined : scheme === '1';
}

async function askGsettings(): Promise<IsDark> {
  const args = ['get', 'org.gnome.desktop.interface', 'color-scheme'];
  const options = { label: 'gsettings', capture: true, seconds: 1 };
  const scheme = await runProgram('gsettings', args, options).catch(() => '');
  return scheme.includes('prefer-') ? scheme.includes('dark') : undefined;
}

async function readGtk(): Promise<IsDark> {
  if (process.env.GTK_THEME) return /dark/i.test(process.env.GTK_THEME);
  const text = (await readSettings('gtk-3.0/settings.ini')) || (await readSettings('gtk-4.0/settings.ini'));
  if (!text) return undefined;
  return /^\s*gtk-(application-prefer-dark-theme\s*=\s*(1|true)|theme-name\s*=.*dark)/im.test(text);
}

async function readKde(): Promise<IsDark> {
  const text = await readSettings('kdeglobals');
  const color = /^\[Colors:Window\][^[]*^BackgroundNormal=(\d+),(\d+),(\d+)/m.exec(text);
  return color?.slice(1).every((channel) => Number(channel) < 128);
}

export async function desktopStyle(): Promise<'Light' | 'Dark'> {
  const inTime = (answer: Promise<IsDark>) => Promise.race([answer, sleep(ANSWER_MS, undefined)]);
  const [portal, gsettings, gtk, kde] = await Promise.all([
    inTime(askPortal()),
    inTime(askGsettings()),
    readGtk(),
    readKde(),
  ]);
  const isDark = portal ?? (currentDesktop() === 'plasma' ? kde : undefined) ?? gsettings ?? gtk ?? kde;
  return isDark ? 'Dark' : 'Light';
}
