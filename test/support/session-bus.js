import { rmSync } from 'node:fs';
import { until } from './until.js';

const POLICY =
  '<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>';

/** Starts a session bus for the sandbox alone. Gives its process. It starts only the services in `serviceFolder`. */
export async function startSessionBus(box, { serviceFolder, ...spawnOptions } = {}) {
  const services = serviceFolder ? `<servicedir>${serviceFolder}</servicedir>` : '';
  rmSync(box.path('bus'), { force: true });
  const config = box.write(
    'bus.xml',
    `<busconfig><type>session</type><listen>unix:path=${box.path('bus')}</listen>${services}${POLICY}</busconfig>`,
  );
  const bus = box.spawn(
    'dbus-daemon',
    ['--nofork', '--print-address', `--config-file=${config}`],
    spawnOptions,
  );
  await until(() => bus.stdout);
  box.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.path('bus')}`;
  // GTK programs would ask the system's bus and the accessibility bus for things.
  box.env.DBUS_SYSTEM_BUS_ADDRESS = `unix:path=${box.path('no-system-bus')}`;
  box.env.NO_AT_BRIDGE = '1';
  return bus;
}
