import type { Log } from '../../common/log.js';
import { Display } from '../../dockapp/x/display.js';
import { centered, hardEdged } from '../../dockapp/image/effects.js';
import { sideOf } from '../../dockapp/geometry.js';
import type { Image } from '../../dockapp/image/image.js';
import { TrayWindow } from '../../dockapp/x/tray-window.js';
import { Hover } from '../panel/hover.js';
import type { ViewListener } from '../view.js';

export interface XTrayListener extends ViewListener {
  press(button: number, time: number): void;
  resized(): void;
  /** The window may have entered or left a tray. */
  dockingChanged(): void;
}

/** The icon in an XEmbed tray. Those offer neither tooltips nor menus, so the panel stands in for both. */
export class XTray {
  readonly window: TrayWindow;
  readonly hover: Hover;

  private constructor(
    readonly display: Display,
    listener: XTrayListener,
    log: Log,
  ) {
    this.window = new TrayWindow(display, 'WMMail', {
      resized: () => {
        listener.dockingChanged();
        listener.resized();
      },
      pointer: (event) => {
        this.hover.receive(event);
        if (event.type === 'buttonpress') listener.press(event.button, event.time);
        // The window also sends this event when its tray lets go of it.
        if (event.type === 'leave') listener.dockingChanged();
      },
    });
    this.hover = new Hover(
      display,
      this.window,
      (command) => listener.send(command),
      (message) => log.warn(message),
    );
    display.onLost = () => listener.closed('the X server closed the connection');
    display.onRefusal = (message) => log.debug(message);
  }

  static async open(name: string, listener: XTrayListener, log: Log): Promise<XTray> {
    return new XTray(await Display.open(name), listener, log);
  }

  paint(draw: (side: number) => Image): void {
    const { size, hasTray } = this.window;
    if (hasTray) this.window.paint(centered(hardEdged(draw(sideOf(size))), size.width, size.height));
  }
}
