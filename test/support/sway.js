import { chownSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startSessionBus } from './session-bus.js';
import { until } from './until.js';

const NOBODY = { uid: 65534, gid: 65534 };
const POINTER_MANAGER = 'zwlr_virtual_pointer_manager_v1\0';

const words = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer);

function waylandRequest(object, opcode, ...parts) {
  const body = Buffer.concat(parts);
  return Buffer.concat([words(object, ((body.length + 8) << 16) | opcode), body]);
}

/** Programs listen for clicks only where there is a mouse, and a headless sway has none. */
async function plugInMouse(box, socketPath) {
  const [display, registry, manager, pointer] = [1, 2, 3, 4];
  const socket = connect(socketPath).on('error', () => {});
  box.onDispose(() => socket.destroy());
  let heard = Buffer.alloc(0);
  socket.on('data', (chunk) => (heard = Buffer.concat([heard, chunk])));
  socket.write(waylandRequest(display, 1, words(registry)));
  await until(() => heard.includes(POINTER_MANAGER));
  const global = heard.readUInt32LE(heard.indexOf(POINTER_MANAGER) - 8);
  const name = [words(POINTER_MANAGER.length), Buffer.from(POINTER_MANAGER)];
  socket.write(waylandRequest(registry, 0, words(global), ...name, words(1, manager)));
  socket.write(waylandRequest(manager, 0, words(0, pointer)));
}

/**
 * A private headless sway with a session bus, its outputs side by side. Sway refuses to be root,
 * so then it alone runs as nobody; whatever the sandbox starts afterwards is its client.
 */
export class Sway {
  static async start(box, { outputs = 2, width = 640, height = 360 } = {}) {
    await startSessionBus(box);
    const user = process.getuid() === 0 ? NOBODY : {};
    const folder = mkdtempSync(join(tmpdir(), 'wmmail-sway-'));
    box.onDispose(() => rmSync(folder, { recursive: true, force: true }));
    if (user.uid) chownSync(folder, user.uid, user.gid);
    const places = Array.from(
      { length: outputs },
      (_, index) => `output HEADLESS-${index + 1} mode ${width}x${height} position ${index * width} 0`,
    );
    const config = join(folder, 'config');
    writeFileSync(config, ['xwayland disable', 'swaybg_command -', ...places, ''].join('\n'), {
      mode: 0o644,
    });

    const env = {
      HOME: folder,
      XDG_RUNTIME_DIR: folder,
      WLR_BACKENDS: 'headless',
      WLR_RENDERER: 'pixman',
      WLR_LIBINPUT_NO_DEVICES: '1',
      WLR_HEADLESS_OUTPUTS: String(outputs),
    };
    const server = box.spawn('sway', ['--config', config], { ...user, cwd: folder, env });
    const socket = async (pattern) => {
      const find = () => readdirSync(folder).find((name) => pattern.test(name));
      return join(folder, await until(find, () => `sway: ${server.stderr}`));
    };
    box.env.WAYLAND_DISPLAY = await socket(/^wayland-\d+$/);
    box.env.SWAYSOCK = await socket(/^sway-ipc/);
    box.env.XDG_RUNTIME_DIR ??= box.home;
    const sway = Object.assign(new Sway(), { box, server, outputs, width, height });
    await plugInMouse(box, box.env.WAYLAND_DISPLAY);
    await until(async () => (await box.output('swaymsg', ['-t', 'get_inputs'])).includes('pointer'));
    return sway;
  }

  /** Starts waybar with this configuration (an object or its text) and CSS, and waits for a bar on each output. */
  async startWaybar(config, style = '') {
    const { box } = this;
    const configPath = box.write('waybar.json', typeof config === 'string' ? config : JSON.stringify(config));
    const waybar = box.spawn('waybar', ['-c', configPath, '-s', box.write('waybar.css', style)]);
    await until(
      () => new Set(waybar.stdout.match(/(?<=Bar configured.*)HEADLESS-\d/g)).size === this.outputs,
      () => `waybar: ${waybar.stdout}${waybar.stderr}`,
    );
    return waybar;
  }

  /** The pixels of an area as 0xRRGGBB, row by row. The second output starts at x = `this.width`. */
  async pixels({ x, y, width, height }) {
    const file = this.box.path('screen.ppm');
    await this.box.output('grim', ['-t', 'ppm', '-g', `${x},${y} ${width}x${height}`, file]);
    const bytes = readFileSync(file).subarray(-3 * width * height);
    return Array.from({ length: width * height }, (_, index) => bytes.readUIntBE(index * 3, 3));
  }

  /** Saves all outputs as a PNG, for a person to look at. */
  screenshot(path) {
    return this.box.output('grim', [path]);
  }

  /** Points at the middle of an area, or at a point. */
  pointAt({ x, y, width = 0, height = 0 }) {
    return this.#cursor(`set ${Math.floor(x + width / 2)} ${Math.floor(y + height / 2)}`);
  }

  /** Buttons as in X: 1 is left, 2 middle and 3 right. */
  async click(area, button = 1, times = 1) {
    await this.pointAt(area);
    const click = [`press button${button}`, `release button${button}`];
    await this.#cursor(...Array.from({ length: times }, () => click).flat());
  }

  #cursor(...commands) {
    return this.box.output('swaymsg', [commands.map((command) => `seat seat0 cursor ${command}`).join('; ')]);
  }
}
