import { readFileSync, rmSync } from 'node:fs';
import { until } from './until.js';

const POLICY =
  '<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>';

/** Starts a session bus for the sandbox alone. Gives its process. On demand it starts only the named `services`. */
export async function startSessionBus(box, { services = [], ...spawnOptions } = {}) {
  for (const name of services)
    box.write(`services/${name}.service`, readFileSync(`/usr/share/dbus-1/services/${name}.service`));
  const folder = `<servicedir>${box.path('services')}</servicedir>`;
  rmSync(box.path('bus'), { force: true });
  const config = box.write(
    'bus.xml',
    `<busconfig><type>session</type><listen>unix:path=${box.path('bus')}</listen>${folder}${POLICY}</busconfig>`,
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
