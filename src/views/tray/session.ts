import { existsSync } from 'node:fs';
import { createConnection } from 'node:net';
import { resolve } from 'node:path';

/** Undefined where the session has no bus. */
export function sessionBusAddress(): string | undefined {
  const { DBUS_SESSION_BUS_ADDRESS: address, XDG_RUNTIME_DIR: folder } = process.env;
  if (address) return address;
  return folder && existsSync(`${folder}/bus`) ? `unix:path=${folder}/bus` : undefined;
}

/** A session's bus may outlive it, and the next login would then have two icons. */
export function whenCompositorEnds(ended: () => void): void {
  const { WAYLAND_DISPLAY: name, XDG_RUNTIME_DIR: folder = '/' } = process.env;
  if (!name) return;
  const socket = createConnection(resolve(folder, name), () => socket.on('close', ended));
  socket.on('error', () => undefined).resume();
}
