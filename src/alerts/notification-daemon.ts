// What the desktop's notification daemon can do, and whether the desktop is in do-not-disturb.
import {
  callBus,
  GNOME_SHELL_SERVICE,
  NOTIFICATIONS_SERVICE,
  ownerOfService,
  runningServices,
} from '../system/bus-call.js';
import { currentDesktop } from '../system/desktop-session.js';
import { runProgram } from '../system/shell.js';

export interface NotificationDaemon {
  /** Changes when the daemon restarts. Its ids start again then, so an earlier id may be another program's. */
  instance: string;
  isGnome: boolean;
  readsMarkup: boolean;
  takesClicks: boolean;
  /** A notification stays open in a list when its pop-up has gone. */
  isPersistent: boolean;
}

const USUAL_CAPABILITIES = ['actions', 'body-markup'];

const isTrue = (reply: string | undefined) => /\btrue\b/.test(reply ?? '');

/**
 * On GNOME the service's name belongs to a relay process, which outlives the shell that gives out the ids. So a
 * restart of either one makes a new instance.
 */
export async function daemonInstance(): Promise<Pick<NotificationDaemon, 'instance' | 'isGnome'>> {
  const [daemon, shell] = await Promise.all([NOTIFICATIONS_SERVICE, GNOME_SHELL_SERVICE].map(ownerOfService));
  return { instance: [daemon, shell].join(), isGnome: shell !== undefined || currentDesktop() === 'gnome' };
}

/** A daemon that cannot be asked is taken to have the usual capabilities. */
export async function describeDaemon(): Promise<NotificationDaemon> {
  // This call comes first, since it starts a daemon that runs on demand.
  const capabilities = await callBus(NOTIFICATIONS_SERVICE, `${NOTIFICATIONS_SERVICE}.GetCapabilities`);
  const names = capabilities?.split(/[^\w-]+/) ?? USUAL_CAPABILITIES;
  return {
    ...(await daemonInstance()),
    readsMarkup: names.includes('body-markup'),
    takesClicks: names.includes('actions'),
    isPersistent: names.includes('persistence'),
  };
}

export async function closeNotification(id: number): Promise<void> {
  await callBus(NOTIFICATIONS_SERVICE, `${NOTIFICATIONS_SERVICE}.CloseNotification`, id);
}

/** Knows the switches of GNOME, Plasma and dunst. Where it cannot tell, it gives false. */
export async function isDoNotDisturbOn(): Promise<boolean> {
  const services = await runningServices();
  if (services.includes(GNOME_SHELL_SERVICE) || currentDesktop() === 'gnome') {
    const args = ['get', 'org.gnome.desktop.notifications', 'show-banners'];
    const options = { label: 'gsettings', capture: true, seconds: 5 };
    if ((await runProgram('gsettings', args, options).catch(() => '')).trim() === 'false') return true;
  }
  if (!services.includes(NOTIFICATIONS_SERVICE)) return false;
  const property = (ofInterface: string, name: string) =>
    callBus(NOTIFICATIONS_SERVICE, 'org.freedesktop.DBus.Properties.Get', ofInterface, name);
  const [plasma, dunst] = await Promise.all([
    property(NOTIFICATIONS_SERVICE, 'Inhibited'),
    property('org.dunstproject.cmd0', 'paused'),
  ]);
  return isTrue(plasma) || isTrue(dunst);
}

export async function isGnomeLocked(): Promise<boolean> {
  const service = 'org.gnome.ScreenSaver';
  return currentDesktop() === 'gnome' && isTrue(await callBus(service, `${service}.GetActive`));
}
