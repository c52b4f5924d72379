// Keeps a tray from showing two icons for one configuration.
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { sessionBusAddress } from '../system/desktop-session.js';
import { connectToSocket, Election } from './election.js';
import type { CopyGroup } from './socket-names.js';

/**
 * False if another copy of the group has this tray. It is an election apart from the watcher's, so that it also decides
 * between copies that start together, or that wait for a good configuration.
 */
export async function claimTray(group: CopyGroup, display: string | undefined): Promise<boolean> {
  const { WAYLAND_DISPLAY, DISPLAY } = process.env;
  const bus = sessionBusAddress()?.replace(/,guid=\w+/, '');
  const tray = [bus, display ?? (WAYLAND_DISPLAY || DISPLAY)].join('\n');
  const election = new Election(group, tray);
  try {
    for (;;) {
      const { sockets, nextTerm } = election.survey();
      for (const name of sockets) if (await isListening(connectToSocket(name))) return false;
      if (election.claim(nextTerm, (socket) => socket.destroy())) break;
    }
    // Each login may have another bus, and would leave a socket of its own behind.
    process.on('exit', () => election.removeSocket());
  } catch {
    // Where no socket can be made, a second icon is better than none.
  }
  return true;
}

async function isListening(socket: Socket): Promise<boolean> {
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
