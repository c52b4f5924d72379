// What the tests that type through set-up have in common.
import { Dovecot } from '../support/dovecot.js';
import { until } from '../support/until.js';
import { NAMES, StandIns } from './stand-ins.js';

export const CONFIG = 'GNUstep/Defaults/WMMail';
export const CLEAR = ['C-u'];

/** `routes` names the Dovecot listener, such as "imaps", behind a "host:port" with a well-known port. */
export async function startServers(box, users, routes = {}) {
  const routedHosts = Object.keys(routes).filter((place) => !place.includes('.test:'));
  const names = [NAMES, ...routedHosts.map((place) => `DNS:${place.split(':')[0]}`)].join();
  const dovecot = await Dovecot.start(box, { names, users });
  const ports = Object.entries(routes).map(([place, listener]) => [place, dovecot.ports[listener]]);
  const standIns = await StandIns.start(box, dovecot.certificate, Object.fromEntries(ports));
  box.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.path('bus')}`;
  // So that there is a mail client to offer, whatever is installed.
  box.write('bin/thunderbird', '', 0o755);
  return { dovecot, standIns };
}

/** Answers the questions that follow the last account, up to "Write this?". */
export async function finish(terminal) {
  await terminal.answer('Another mail address');
  await terminal.answer('Show a notification', ['Left']);
  await terminal.answer('What should a double click open?');
}

export async function write(terminal) {
  await terminal.answer('Write this?');
  await terminal.shows('exit 0');
}

export async function counts(box) {
  const { mailboxes } = JSON.parse((await box.run('--once', '--json')).stdout);
  return mailboxes.map(({ name, unread, total, error }) => error ?? `${name} ${unread}/${total}`);
}

/** Starts GNOME's keyring, unlocked, on the sandbox's session bus. */
export async function startKeyring(box) {
  box.env.XDG_RUNTIME_DIR = box.home;
  const args = ['--foreground', '--unlock', '--components=secrets'];
  const keyring = box.spawn('gnome-keyring-daemon', args, { stdio: 'pipe' });
  keyring.process.stdin.end('x');
  await untilOnBus(box, 'org.freedesktop.secrets');
  return keyring;
}

export function untilOnBus(box, name) {
  const askBus = ['--print-reply', '--dest=org.freedesktop.DBus', '/', 'org.freedesktop.DBus.GetNameOwner'];
  return until(() => box.output('dbus-send', [...askBus, `string:${name}`]));
}
