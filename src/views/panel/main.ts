// The entry point of the panel's process (dist/panel.cjs), which lives from the pointer's arrival until the
// panel closes. In the icon's process, hover.ts and panel-process.ts start it. All the other files of this
// folder run here: content.ts divides the status, layout.ts places the rows, a renderer draws them, and
// window.ts shows them.
import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf } from '../../common/errors.js';
import { Display } from '../../dockapp/x/display.js';
import { monitorOf, placeBeside } from '../../dockapp/x/placement.js';
import { Popup } from '../../dockapp/x/popup.js';
import { COLORS } from './colors.js';
import { desktopStyle } from './desktop-style.js';
import { CoreFontRenderer } from './render/core-font-renderer.js';
import { desktopFont, Fonts, scaleOf } from './render/fonts.js';
import { SMALLEST_PANEL } from './layout.js';
import type { FromPanel, PanelOptions, ToPanel } from './panel-process.js';
import { loadSkia, SkiaRenderer } from './render/skia-renderer.js';
import { PanelWindow } from './window.js';

const send = (message: FromPanel) =>
  new Promise<void>((resolve) => process.send?.(message, undefined, {}, () => resolve()));

async function open(options: PanelOptions): Promise<PanelWindow> {
  const { display: name, anchor, font, notBefore } = options;
  // Asked first, so that the desktop answers while Skia loads.
  const style = options.style === 'Desktop' ? desktopStyle() : options.style;
  const fontPattern = font ?? (await desktopFont());
  const display = await Display.open(name);
  display.onLost = () => process.exit(1);
  const wantedScale = await scaleOf(display, anchor, fontPattern);
  const placement = placeBeside(anchor, SMALLEST_PANEL.width * wantedScale, await monitorOf(display, anchor));
  const { room } = placement;
  const scale = Math.min(wantedScale, room.width / SMALLEST_PANEL.width, room.height / SMALLEST_PANEL.height);

  const openSkia = async () => {
    // Start fc-match first, so that it runs while Skia loads.
    const finding = Fonts.find(fontPattern);
    const skia = loadSkia();
    return new SkiaRenderer(skia, await finding, scale);
  };
  const renderer =
    options.renderer === 'skia' ? await openSkia() : await CoreFontRenderer.open(display, scale);
  const popup = await Popup.create(display, 'WMMailPanel', placement);
  return new PanelWindow(popup, renderer, COLORS[await style], room, {
    hoverDelay: sleep(Math.max(0, notBefore - Date.now())),
    send: (command) => send({ type: 'command', command }),
    close: () => process.exit(0),
  });
}

// A user who signals WMMail by its path hits this process too. SIGUSR1 would open Node's debugger; the others
// would kill it.
for (const signal of ['SIGUSR1', 'SIGUSR2', 'SIGHUP']) process.on(signal, () => undefined);
process.on('disconnect', () => process.exit(0));
process.on('uncaughtException', (error) => {
  void send({ type: 'failure', cause: causeOf(error) }).then(() => process.exit(1));
});

const opening = open(JSON.parse(process.argv[2] ?? '') as PanelOptions);
process.on('message', (message: ToPanel) => {
  void opening.then(async (window) => {
    if (message.type === 'pointer') window.setPointerOnIcon(message.isOnIcon);
    else if (message.type === 'wheel') window.turnWheel(message.steps);
    else {
      await window.show(message.status);
      await send({ type: 'drawn' });
    }
  });
});
