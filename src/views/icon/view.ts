import type { Settings } from '../../config/settings.js';
import type { Command, Status } from '../../monitor/status.js';

export interface ViewListener {
  send(command: Command): void;
  /** The view is gone for good, or the user has asked to quit. */
  closed(reason: string): void;
}

/** What the dock icon and the tray icon have in common. Nothing is drawn until both settings and a status have come. */
export interface View {
  configure(settings: Settings): Promise<void>;
  show(status: Status): void;
  bell(): void;
}
