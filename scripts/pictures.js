// Makes docs/screenshot.png and docs/arrival.gif from the real program, under a private Window Maker.
// It needs what the tests need, ImageMagick and the Noto fonts.
import { renameSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Desktop } from '../test/support/desktop.js';
import { Maildir, message } from '../test/support/mail.js';
import { hover } from '../test/support/panel.js';
import { ROOT, Sandbox, toPlist } from '../test/support/sandbox.js';

const FRAME_MS = 100;
const BACKDROP = ['dgradient', '#6f7bb0', '#343a5e'];

class Scene {
  box = new Sandbox();
  #frames = [];
  #letters = 0;

  /** Starts Window Maker with the program in its Dock, watching Maildirs of these names. */
  async start(names, { tile, width, height, silent = [] }) {
    const { box } = this;
    const Applications = ['Logo.WMDock', 'wmmail.WMMail'].map((Name, slot) => ({
      Name,
      Command: slot === 0 ? '-' : 'WMMail',
      Position: `0,${slot}`,
    }));
    box.write('GNUstep/Defaults/WMState', toPlist({ Dock: { Applications, Position: `-${tile},0` } }));
    box.write(
      'GNUstep/Defaults/WindowMaker',
      toPlist({ DisableClip: 'Yes', IconSize: tile, WorkspaceBack: BACKDROP }),
    );
    box.configure({
      Important: [{ From: 'Landlord' }],
      Mailboxes: names.map((Name) =>
        new Maildir(box.path(Name)).settings({ Name, Announce: silent.includes(Name) ? 'No' : 'Yes' }),
      ),
    });
    this.desktop = await Desktop.start(box, { width, height });
    await this.desktop.startWindowManager('wmaker');
    await this.desktop.xdotool('mousemove', 0, height);
    box.start();
    this.icon = await this.desktop.icon();
    await sleep(1500);
  }

  deliver(mailbox, from, subject, minutesAgo = 0) {
    const time = Math.floor(Date.now() / 1000) - minutesAgo * 60;
    const draft = this.box.write('draft', message({ from: `${from} <post@example.org>`, subject }));
    utimesSync(draft, time, time);
    const mail = new Maildir(this.box.path(mailbox));
    renameSync(draft, join(mail.path, 'new', `${time}.M${++this.#letters}.example`));
  }

  async film(seconds) {
    const { box, desktop } = this;
    for (let frame = 0; frame < (seconds * 1000) / FRAME_MS; frame++) {
      const due = sleep(FRAME_MS);
      const { data } = await desktop.ask(
        'GetImage',
        2,
        desktop.root,
        0,
        0,
        desktop.width,
        desktop.height,
        0xffffffff,
      );
      this.#frames.push(`bgra:${box.write(`frames/${this.#frames.length}`, data)}`);
      await due;
    }
  }

  async save(name, options) {
    const { width, height } = this.desktop;
    const input = [
      '-size',
      `${width}x${height}`,
      '-depth',
      '8',
      '-delay',
      String(FRAME_MS / 10),
      ...this.#frames,
    ];
    await this.box.output('convert', [...input, '-alpha', 'off', ...options, join(ROOT, 'docs', name)]);
  }
}

async function screenshot(scene) {
  const silent = { Lists: 12, Newsletters: 5, Shopping: 2 };
  for (const [mailbox, count] of Object.entries(silent))
    for (let made = 0; made < count; made++) scene.deliver(mailbox, 'News', `Issue ${made}`, 9000);
  scene.deliver('Home', 'The Landlord', 'The plumber comes at nine tomorrow', 40);
  scene.deliver('Home', '図書館', '予約した本が届きました 📚', 190);
  scene.deliver('Work', 'مكتب السفر', 'تم تأكيد رحلتك إلى القاهرة', 75);
  scene.deliver('Work', 'Dockapp News', 'A clock in thirty lines', 3000);
  await scene.start(['Home', 'Work', ...Object.keys(silent), 'Travel', 'Family'], {
    silent: Object.keys(silent),
    tile: 96,
    width: 760,
    height: 780,
  });
  await scene.desktop.click(scene.icon);
  await scene.desktop.xdotool('mousemove', 0, 0);
  scene.deliver('Home', 'Почта', 'Ваша посылка уже в пути 📦', 14);
  await sleep(500);
  scene.deliver('Home', 'Café du Dock', 'Crème brûlée on Thursday? 🍮');
  const panel = await hover(scene.desktop, scene.icon);
  await scene.desktop.xdotool('mousemove', panel.x + panel.width / 2, panel.y + 140);
  await sleep(1000);
  await scene.film(FRAME_MS / 1000);
  await scene.save('screenshot.png', ['-strip', '-define', 'png:compression-level=9']);
}

async function arrival(scene) {
  await scene.start(['Home'], { tile: 64, width: 504, height: 290 });
  await scene.film(1);
  scene.deliver('Home', 'Café du Dock', 'Crème brûlée on Thursday? 🍮');
  await scene.film(2);
  await hover(scene.desktop, scene.icon);
  await scene.film(1.5);
  scene.deliver('Home', 'The Post Office', 'Your parcel is on its way 📦');
  await scene.film(3);
  await scene.save('arrival.gif', ['+dither', '+remap', '-layers', 'Optimize', '-loop', '0']);
}

for (const shoot of [screenshot, arrival]) {
  const scene = new Scene();
  await shoot(scene).finally(() => scene.box.dispose());
}
