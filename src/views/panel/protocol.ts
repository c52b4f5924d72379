// What passes between the icon and the panel's process.
import type { Anchor } from '../../dockapp/placement.js';
import type { Command, Status } from '../../monitor/status.js';

/** What holds for one showing of the panel. It is the process's argument, as JSON. */
export interface Showing {
  display: string;
  tile: Anchor;
  font: string | undefined;
  /** Plain lettering is the X server's, and needs no engine. */
  lettering: 'smooth' | 'plain';
  /** In milliseconds since 1970. */
  notBefore: number;
}

export type ToPanel = { type: 'status'; status: Status } | { type: 'pointer'; isOnTile: boolean };

/** Each status is answered by one `drawn`. */
export type FromPanel =
  { type: 'drawn' } | { type: 'command'; command: Command } | { type: 'failure'; cause: string };
