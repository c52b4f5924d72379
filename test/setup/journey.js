// What the tests that type through set-up have in common.
import { Dovecot } from '../support/dovecot.js';
import { Maildir } from '../support/mail.js';
import { until } from '../support/until.js';
import { NAMES, StandIns } from './stand-ins.js';
import { Terminal } from './terminal.js';

export const CONFIG = 'GNUstep/Defaults/WMMail';
export const CLEAR = ['C-u'];

/** `routes` names the Dovecot listener, such as "imaps", behind a "host:port" with a well-known port. With no listener, the name leads to the stand-ins. */
export async function startServers(box, users, routes = {}) {
  const routedHosts = Object.keys(routes).filter((place) => !place.includes('.test:'));
  const names = [NAMES, ...routedHosts.map((place) => `DNS:${place.split(':')[0]}`)].join();
  const dovecot = await Dovecot.start(box, { names, users });
  const ports = Object.entries(routes).map(([place, listener]) => [place, dovecot.ports[listener] ?? null]);
  const standIns = await StandIns.start(box, dovecot.certificate, Object.fromEntries(ports));
  box.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.path('bus')}`;
  // So that there is a mail client to offer, whatever is installed.
  box.write('bin/thunderbird', '', 0o755);
  return { dovecot, standIns };
}

/** Answers the questions that follow the last account, up to "Write this?", where no client's settings were read. */
export async function finish(terminal) {
  await terminal.answer('What should a click on a message open?');
  await terminal.answer('What else should WMMail do?', ['Space']);
}

/** Takes the first place that is offered for passwords, and types one. */
export async function typeFirstPassword(terminal, user, password) {
  await terminal.answer('Where should passwords be kept?');
  await terminal.answer(`Password of ${user}`, password);
}

/** Writes a Thunderbird profile with these IMAP accounts. */
export function writeThunderbird(box, servers, home = '.thunderbird') {
  const lines = servers.flatMap((server, index) =>
    Object.entries({ type: 'imap', socketType: 3, ...server }).map(
      ([key, value]) => `user_pref("mail.server.server${index}.${key}", ${JSON.stringify(value)});\n`,
    ),
  );
  box.write(`${home}/profiles.ini`, '[Profile0]\nIsRelative=1\nPath=a.default\n');
  box.write(`${home}/a.default/prefs.js`, lines.join(''));
}

export async function write(terminal) {
  await terminal.answer('Write this?');
  await terminal.shows('exit 0');
}

/** Sets up a Maildir with the start at login, on the desktop that `box.env` names, and does not start it. */
export async function setUpOnDesktop(box, ...args) {
  box.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.path('no-bus')}`;
  box.env.XDG_DATA_DIRS = box.path('no-packages');
  box.write('bin/thunderbird', '', 0o755);
  new Maildir(box.path('Maildir')).deliver();
  const terminal = await Terminal.start(box, '--setup', ...args);
  await terminal.answer('Which mail');
  await finish(terminal);
  await terminal.type('Write this?');
  const startsIt = async () => /● Yes(, and start)?/.exec(await terminal.screen());
  await terminal.tmux('send-keys', ...((await until(startsIt))[1] ? ['Down'] : []), 'Enter');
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
