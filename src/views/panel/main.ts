// The panel's process. It lives from the pointer's arrival until the panel closes.
import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf } from '../../common/errors.js';
import { Display } from '../../dockapp/display.js';
import { monitorOf, placeBeside } from '../../dockapp/placement.js';
import { Popup } from '../../dockapp/popup.js';
import { desktopFont, scaleOf } from './desktop.js';
import { Fonts } from './fonts.js';
import { SMALLEST } from './layout.js';
import { PlainPen } from './plain-pen.js';
import type { FromPanel, Showing, ToPanel } from './protocol.js';
import { SmoothPen, startEngine } from './smooth-pen.js';
import { PanelWindow } from './window.js';

const tell = (message: FromPanel) =>
  new Promise<void>((resolve) => process.send?.(message, undefined, {}, () => resolve()));

async function open({ display: name, tile, font, lettering, notBefore }: Showing): Promise<PanelWindow> {
  const pattern = font ?? (await desktopFont());
  const display = await Display.open(name);
  display.onLost = () => process.exit(1);
  const wanted = await scaleOf(display, tile, pattern);
  const placement = placeBeside(tile, SMALLEST.width * wanted, await monitorOf(display, tile));
  const { room } = placement;
  const scale = Math.min(wanted, room.width / SMALLEST.width, room.height / SMALLEST.height);

  const smoothPen = async () => {
    // fontconfig works on this while the engine starts.
    const finding = Fonts.find(pattern);
    const engine = startEngine();
    return new SmoothPen(engine, await finding, scale);
  };
  const pen = lettering === 'smooth' ? await smoothPen() : await PlainPen.open(display, scale);
  return new PanelWindow(await Popup.create(display, 'WMMailPanel', placement), pen, room, {
    mayShow: sleep(Math.max(0, notBefore - Date.now())),
    send: (command) => tell({ type: 'command', command }),
    close: () => process.exit(0),
  });
}

// Signals that are meant for the icon may find this process by its path; SIGUSR1 would open Node's debugger.
for (const signal of ['SIGUSR1', 'SIGUSR2', 'SIGHUP']) process.on(signal, () => undefined);
process.on('disconnect', () => process.exit(0));
process.on('uncaughtException', (error) => {
  void tell({ type: 'failure', cause: causeOf(error) }).then(() => process.exit(1));
});

const opening = open(JSON.parse(process.argv[2] ?? '') as Showing);
process.on('message', (message: ToPanel) => {
  void opening.then(async (view) => {
    if (message.type === 'pointer') view.pointerMoved({ isOnTile: message.isOnTile });
    else {
      await view.show(message.status);
      await tell({ type: 'drawn' });
    }
  });
});
