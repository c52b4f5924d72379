import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { until } from './until.js';

const x11 = createRequire(import.meta.url)('x11');

const WINDOW_MANAGERS = {
  wmaker: ['wmaker', '--for-real'],
  fluxbox: ['fluxbox'],
  openbox: ['openbox', '--sm-disable'],
  icewm: ['icewm'],
  pekwm: ['pekwm'],
  i3: ['i3', '-c', 'i3.conf'],
};

/** A private X server, with a window manager on request, and eyes on its screen. */
export class Desktop {
  static async start(box, { width = 800, height = 600, depth = 24, serverOptions = [] } = {}) {
    const options = [
      '-displayfd',
      '1',
      '-nolisten',
      'tcp',
      '-noreset',
      '-screen',
      '0',
      `${width}x${height}x${depth}`,
      ...serverOptions,
    ];
    const server = box.spawn('Xvfb', options);
    const [number] = await until(
      () => /\d+(?=\n)/.exec(server.stdout),
      () => `Xvfb: ${server.stderr}`,
    );
    box.env.DISPLAY = `:${number}`;
    const setup = await promisify(x11.createClient)({ display: box.env.DISPLAY, shm: false });
    // x11 shares one table of atoms among all its clients, though each server has its own.
    setup.client.atoms = {};
    setup.client.on('error', () => {});
    box.onDispose(() => setup.client.terminate());
    return Object.assign(new Desktop(), {
      box,
      server,
      width,
      height,
      x: setup.client,
      root: setup.screen[0].root,
    });
  }

  ask(request, ...args) {
    return new Promise((resolve, reject) => {
      this.x[request](...args, (error, result) => (error ? reject(error) : resolve(result), true));
    });
  }

  async startWindowManager(name, { iconSize = 64, ...options } = {}) {
    // Fluxbox would put up a dialog about setting the wallpaper.
    this.box.write('.fluxbox/overlay', 'background: unset\n');
    if (!this.box.read('i3.conf')) this.box.write('i3.conf', '# i3 config file (v4)\nfont fixed\n');
    if (name === 'wmaker' && !this.box.read('GNUstep/Defaults/WMState')) {
      // For the right edge, 0.95 wants a negative place, and later releases want the true one.
      const isOld = /\b0\.95\./.test(await this.box.output('wmaker', ['--version']));
      const x = isOld ? -64 : this.width - iconSize;
      const logo = '{ Command = "-"; Name = Logo.WMDock; Position = "0,0"; AutoLaunch = No; Forced = No; }';
      this.box.write(
        'GNUstep/Defaults/WMState',
        `{ Dock = { Applications = (${logo}); Position = "${x},0"; }; }`,
      );
      this.box.write(
        'GNUstep/Defaults/WindowMaker',
        `{ DisableClip = Yes; DisableAnimations = Yes; SaveSessionOnExit = No; IconSize = ${iconSize}; }`,
      );
    }
    const [program, ...args] = WINDOW_MANAGERS[name];
    const manager = this.box.spawn(program, args, { env: { PATH: '/usr/bin:/bin' }, ...options });
    // Some hang in their handler of SIGTERM now and then.
    this.box.onDispose(() => manager.stop('SIGKILL'));
    await until(async () => this.property(await this.#managerWindow(), '_NET_SUPPORTING_WM_CHECK'));
    return manager;
  }

  async #managerWindow() {
    return (await this.property(this.root, '_NET_SUPPORTING_WM_CHECK')).readUInt32LE(0);
  }

  async property(window, name) {
    const { type, data } = await this.ask(
      'GetProperty',
      0,
      window,
      await this.ask('InternAtom', false, name),
      0,
      0,
      10_000,
    );
    return type === 0 ? undefined : data;
  }

  async #describe(window) {
    const { mapState, overrideRedirect } = await this.ask('GetWindowAttributes', window);
    const { width, height } = await this.ask('GetGeometry', window);
    const { destX: x, destY: y } = await this.ask('TranslateCoordinates', window, this.root, 0, 0);
    const wmClass = (await this.property(window, 'WM_CLASS'))?.toString().split('\0')[1];
    return { id: window, x, y, width, height, wmClass, isVisible: mapState === 2, overrideRedirect };
  }

  /** Every window that can be seen, at any depth. */
  async windows(parent = this.root) {
    const found = [];
    for (const child of (await this.ask('QueryTree', parent)).children) {
      const window = await this.#describe(child);
      if (window.isVisible) found.push({ ...window, parent }, ...(await this.windows(child)));
    }
    return found;
  }

  async windowsOf(wmClass = 'WMMail') {
    return (await this.windows()).filter(
      // Fluxbox and Openbox park the unused window off the screen.
      (window) => window.wmClass === wmClass && window.x + window.width > 0 && window.y + window.height > 0,
    );
  }

  /** Waits for the program's one visible window. */
  icon(wmClass) {
    return until(async () => {
      const windows = await this.windowsOf(wmClass);
      return windows.length === 1 && windows[0];
    });
  }

  /** The hover panel, if it is up. */
  async panel() {
    return (await this.windowsOf('WMMailPanel'))[0];
  }

  /** The window that gets the keys. */
  async focus() {
    return (await this.ask('GetInputFocus')).focus;
  }

  /** Opens an ordinary window, as of another program, and waits until that has the focus. */
  async openFocusedWindow() {
    const window = this.x.AllocID();
    this.x.CreateWindow(window, this.root, 400, 300, 100, 100);
    const shown = await until(async () => {
      // Openbox overlooks what comes while it starts, until the next event.
      this.x.MapWindow(window);
      return (await this.windows()).find(({ id }) => id === window);
    });
    await this.pointAt(shown);
    await until(async () => {
      await this.xdotool('click', 1);
      return (await this.focus()) === window;
    });
    return window;
  }

  /** The screen's pixels as 0xRRGGBB, row by row. */
  async pixels({ x, y, width, height }) {
    const { data } = await this.ask('GetImage', 2, this.root, x, y, width, height, 0xffffffff);
    return Array.from({ length: width * height }, (_, index) => data.readUInt32LE(index * 4) & 0xffffff);
  }

  xdotool(...args) {
    return this.box.output('xdotool', args.map(String));
  }

  pointAt({ x, y, width, height }) {
    return this.xdotool('mousemove', x + width / 2, y + height / 2);
  }

  async click(window, button = 1, times = 1) {
    await this.pointAt(window);
    await this.xdotool('click', '--repeat', times, '--delay', 40, button);
  }

  /** Drags Window Maker's tile by its corner to the slot below the Dock's logo. */
  async dragToDock(icon) {
    const slot = { x: this.width - 64, y: 64 };
    await this.xdotool('mousemove', icon.x + 2, icon.y + 2, 'mousedown', 1);
    for (const share of [0.1, 0.5, 0.9, 0.98, 1]) {
      const along = (axis) => Math.round(icon[axis] + (slot[axis] - icon[axis]) * share) + 2;
      await this.xdotool('mousemove', along('x'), along('y'));
    }
    await this.xdotool('mouseup', 1, 'mousemove', 300, 300);
    return until(async () =>
      (await this.windowsOf(icon.wmClass)).find(({ x, y }) => x === slot.x && y === slot.y),
    );
  }
}
