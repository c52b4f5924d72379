// Real GNOME and Plasma on a private X server, with buses and settings of their own.
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { sessionBus } from '@particle/dbus-next';
import { Desktop } from './desktop.js';
import { Maildir } from './mail.js';
import { startTerminal } from './mutt.js';
import { PROGRAM, ROOT } from './sandbox.js';
import { startSessionBus } from './session-bus.js';
import { until } from './until.js';

const SCREEN = { width: 1024, height: 640 };
const LIMIT_MS = 90_000;
const TRAY_WATCHER = 'org.kde.StatusNotifierWatcher';
const NOTIFICATIONS = 'org.freedesktop.Notifications';

/** Like `until`, with a longer limit and a slower pace, since a desktop that draws without a GPU is slow. */
export function eventually(probe, describe = () => String(probe)) {
  return until(async () => (await sleep(100), probe()), describe, LIMIT_MS);
}

/** Colours of the tray's own art. */
export const ICON_COLORS = { newEnvelope: 0x2b7de9, newLabel: 0xd41a24, oldLabel: 0x4b5058 };

class FullDesktop {
  #runs = 0;
  #copies = [];

  /** The bus starts only these `services` on demand, so that no calendar or account service goes online. */
  async prepare(box, variables, services) {
    this.box = box;
    mkdirSync(box.path('run'), { mode: 0o700 });
    Object.assign(box.env, {
      XDG_RUNTIME_DIR: box.path('run'),
      XDG_SESSION_TYPE: 'x11',
      LIBGL_ALWAYS_SOFTWARE: '1',
      ...variables,
    });
    const shipped = (name) => readFileSync(join(ROOT, 'defaults', name));
    box.write('.local/share/applications/WMMail.desktop', shipped('WMMail.desktop'));
    box.write('.local/share/icons/hicolor/scalable/apps/wmmail.svg', shipped('wmmail.svg'));
    box.write('bin/WMMail', `#!/bin/sh\nexec '${process.execPath}' '${PROGRAM}' "$@"\n`, 0o755);
    box.write('bin/pw-play', '#!/bin/sh\necho >> ~/sounds\n', 0o755);
    this.screen = await Desktop.start(box, SCREEN);
    this.#killGroupAtEnd(await startSessionBus(box, { services, detached: true }));
    this.bus = sessionBus({ busAddress: box.env.DBUS_SESSION_BUS_ADDRESS }).on('error', () => {});
    box.onDispose(() => this.bus.disconnect());
  }

  #killGroupAtEnd(child) {
    this.box.onDispose(() => {
      try {
        process.kill(-child.pid, 'SIGKILL');
      } catch {
        // A test has ended it already.
      }
    });
    return child;
  }

  /** Starts a program that is ended together with its children. */
  spawn(program, args = []) {
    return this.#killGroupAtEnd(this.box.spawn(program, args, { detached: true }));
  }

  async interfaceOf(service, path = `/${service.replaceAll('.', '/')}`, name = service) {
    return (await this.bus.getProxyObject(service, path)).getInterface(name);
  }

  async awaitService(name, child) {
    const bus = await this.interfaceOf('org.freedesktop.DBus');
    await eventually(
      () => bus.NameHasOwner(name),
      () => `${name}: ${child.stderr}`,
    );
  }

  /**
   * Starts plain `WMMail` on a new Maildir, and a second copy that prints the status. What they run leaves a line
   * in the files opened, alerts and sounds.
   */
  async startWMMail(settings = {}, mailboxSettings = {}) {
    const { box } = this;
    await this.stopWMMail();
    for (const name of ['opened', 'alerts', 'sounds']) rmSync(box.path(name), { force: true });
    const mail = new Maildir(box.path(`mail-${this.#runs++}`));
    box.configure({
      ExecuteOnClick: 'printf "%s\\n" "$WMMAIL_SUBJECT" >> ~/opened',
      ExecuteOnNew: 'echo >> ~/alerts',
      Mailboxes: [mail.settings({ Name: 'Home', ...mailboxSettings })],
      ...settings,
    });
    const [app, status] = (this.#copies = [box.start(), box.watch('--no-alerts')]);
    await status.shows({ total: 0, mailboxes: [{ total: 0 }] }, LIMIT_MS);
    await this.awaitService(`org.kde.StatusNotifierItem-${app.pid}-1`, app);
    return { app, status, mail };
  }

  /** Starts WMMail with a text client and three messages. Gives the terminal in which the client will run. */
  async startWithClient(MailClient) {
    const terminal = await startTerminal(this.box);
    this.box.env.TERMINAL = 'term';
    const { status, mail } = await this.startWMMail({ ExecuteOnClick: undefined, MailClient });
    for (const [index, subject] of ['first', 'second', 'third'].entries()) {
      mail.deliver({ subject, body: `The ${subject} text.\n` });
      await status.shows({ unread: index + 1 });
    }
    return terminal;
  }

  async stopWMMail() {
    await Promise.all(this.#copies.map((copy) => copy.stop()));
  }

  /**
   * Waits until an area of the screen has this colour, within the little that a desktop tints an icon. The area is
   * asked for at each look, since an icon moves when its neighbour goes.
   */
  async findColor(color, findArea) {
    const isNear = (pixel) =>
      [0, 8, 16].every((shift) => Math.abs(((pixel >> shift) & 0xff) - ((color >> shift) & 0xff)) < 16);
    const look = async () => {
      const area = await findArea();
      const pixels = await this.screen.pixels(area);
      const index = pixels.findIndex((_, start) => [0, 1, 2].every((step) => isNear(pixels[start + step])));
      return index >= 0 && { x: area.x + (index % area.width), y: area.y + Math.floor(index / area.width) };
    };
    return eventually(look, () => `the colour ${color.toString(16)}`);
  }

  async restartShell() {
    await this.shell.stop('SIGKILL');
    await this.startShell();
  }
}

/** Runs in GNOME Shell. Gives the text and place of each label and icon that can be seen. */
const VISIBLE_ACTORS = `(function walk(actor) {
  if (!actor.mapped) return [];
  const text = actor instanceof imports.gi.Clutter.Text ? actor.get_text() : actor._indicator?.id;
  const [[x, y], [width, height]] = [actor.get_transformed_position(), actor.get_transformed_size()];
  return text && width ? [{ text, x, y, width, height }] : actor.get_children().flatMap(walk);
})(global.stage)`;

export class Gnome extends FullDesktop {
  /** It has no tray until `setExtension(true)`. */
  static async start(box) {
    const gnome = new Gnome();
    const variables = { XDG_CURRENT_DESKTOP: 'GNOME', GSETTINGS_BACKEND: 'keyfile' };
    await gnome.prepare(box, variables, ['org.gnome.Shell.Notifications', 'org.gnome.ScreenSaver']);
    // The shell needs a system bus, so it gets the session's, where none of the system's services is.
    box.env.DBUS_SYSTEM_BUS_ADDRESS = box.env.DBUS_SESSION_BUS_ADDRESS;
    box.write('.local/share/gnome-shell/lock-warning-shown', '');
    await gnome.set('org.gnome.shell', 'welcome-dialog-last-shown-version', "'999'");
    await gnome.set('org.gnome.desktop.interface', 'enable-animations', 'false');
    await gnome.set('org.gnome.desktop.session', 'idle-delay', '0');
    await gnome.startShell();
    return gnome;
  }

  async startShell() {
    // Without --unsafe-mode, the shell lets no other program ask what it shows.
    this.shell = this.spawn('gnome-shell', ['--x11', '--sm-disable', '--unsafe-mode']);
    await this.awaitService('org.gnome.Shell', this.shell);
    await eventually(
      () => this.evaluate('Main.layoutManager._startingUp === false'),
      () => this.shell.stderr,
    );
    await this.awaitService(NOTIFICATIONS, this.shell);
    await this.evaluate('Main.overview.hide()');
    // The shell's own warnings, as of running as root, would keep other banners waiting.
    await this.evaluate(
      'Main.messageTray.getSources().filter((each) => each.title !== "WMMail").forEach((each) => each.destroy())',
    );
  }

  /** The extension keeps an icon for a moment after its program has ended, and a test could take it for the next. */
  async stopWMMail() {
    await super.stopWMMail();
    const hasIcon = 'Object.keys(Main.panel.statusArea).some((name) => /^appindicator/.test(name))';
    await eventually(async () => !(await this.evaluate(hasIcon)));
  }

  set(schema, key, value) {
    return this.box.output('gsettings', ['set', schema, key, value]);
  }

  async setExtension(isOn) {
    const name = readdirSync('/usr/share/gnome-shell/extensions').find((each) => /appindicator/i.test(each));
    await this.set('org.gnome.shell', 'enabled-extensions', isOn ? `['${name}']` : '[]');
    const bus = await this.interfaceOf('org.freedesktop.DBus');
    await eventually(async () => (await bus.NameHasOwner(TRAY_WATCHER)) === isOn);
  }

  setDoNotDisturb(isOn) {
    return this.set('org.gnome.desktop.notifications', 'show-banners', String(!isOn));
  }

  async evaluate(script) {
    const [hasWorked, json] = await (await this.interfaceOf('org.gnome.Shell')).Eval(script);
    if (!hasWorked) throw new Error(`GNOME Shell: ${json}`);
    return json ? JSON.parse(json) : undefined;
  }

  /** Waits for a label or a tray icon with this text, or with one that passes this test, and gives its place. */
  async find(text) {
    const isWanted = typeof text === 'function' ? text : (each) => each === text;
    let seen;
    const look = async () => (seen = await this.evaluate(VISIBLE_ACTORS)).find((each) => isWanted(each.text));
    const place = await eventually(
      look,
      () => `"${text}" among: ${seen?.map((each) => each.text).join(' | ')}`,
    );
    const even = (number) => 2 * Math.round(number / 2);
    return {
      x: Math.round(place.x),
      y: Math.round(place.y),
      width: even(place.width),
      height: even(place.height),
    };
  }

  /** How many labels with this text, or tray icons of this name, can be seen. */
  async count(text) {
    return (await this.evaluate(VISIBLE_ACTORS)).filter((each) => each.text === text).length;
  }

  /** Opens the list of notifications. Unlike a banner, it stays for as long as a slow test needs. */
  openList() {
    return this.evaluate('Main.panel.statusArea.dateMenu.menu.open()');
  }

  closeMenus() {
    return this.evaluate('Main.panel.menuManager.activeMenu?.close()');
  }

  /** The summaries of all notifications in the shell's list. */
  notifications() {
    return this.evaluate(
      'Main.messageTray.getSources().flatMap((each) => each.notifications).map((each) => each.title)',
    );
  }
}

export class Plasma extends FullDesktop {
  static TRAY = { x: 600, y: SCREEN.height - 40, width: 300, height: 34 };

  static async start(box, { isDark = false } = {}) {
    const plasma = new Plasma();
    const variables = {
      XDG_CURRENT_DESKTOP: 'KDE',
      KDE_FULL_SESSION: 'true',
      KDE_SESSION_VERSION: '5',
      QT_QUICK_BACKEND: 'software',
      KWIN_COMPOSE: 'N',
    };
    await plasma.prepare(box, variables, ['org.kde.ActivityManager', 'org.kde.kglobalaccel']);
    box.write('.config/kdeglobals', '[KDE]\nAnimationDurationFactor=0\n');
    box.write('.config/plasmanotifyrc', '[Notifications]\nPopupTimeout=10000\n');
    if (isDark) box.write('.config/plasmarc', '[Theme]\nname=breeze-dark\n');
    plasma.spawn('kwin_x11');
    await plasma.awaitService('org.kde.kded5', plasma.spawn('kded5'));
    await plasma.startShell();
    return plasma;
  }

  async startShell() {
    this.shell = this.spawn('plasmashell', ['--no-respawn']);
    for (const name of [TRAY_WATCHER, NOTIFICATIONS]) await this.awaitService(name, this.shell);
  }

  /** Waits until the icon shows new mail, and gives a place within it. */
  async findIcon() {
    await this.screen.xdotool('mousemove', 0, 200);
    return { ...(await this.findColor(ICON_COLORS.newEnvelope, () => Plasma.TRAY)), width: 12, height: 12 };
  }

  /** The shell's windows beside the panel and the wallpaper. Menus and tooltips have `overrideRedirect`. */
  async popups() {
    return (await this.screen.windowsOf('plasmashell')).filter(({ width }) => width < SCREEN.width);
  }

  findPopup(isWanted) {
    return eventually(
      async () => (await this.popups()).find(isWanted),
      () => `a pop-up: ${isWanted}`,
    );
  }

  /** Turns do-not-disturb on, as a presentation does. Gives a function that turns it off. */
  async inhibit() {
    const notifications = await this.interfaceOf(NOTIFICATIONS);
    const properties = await this.interfaceOf(NOTIFICATIONS, undefined, 'org.freedesktop.DBus.Properties');
    const becomes = (wanted) =>
      eventually(async () => (await properties.Get(NOTIFICATIONS, 'Inhibited')).value === wanted);
    const cookie = await notifications.Inhibit('WMMail', 'a test', {});
    await becomes(true);
    return async () => {
      await notifications.UnInhibit(cookie);
      await becomes(false);
    };
  }
}
