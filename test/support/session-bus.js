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

/** Takes items as a tray does, and draws nothing. `shell` is a further name to own, such as org.gnome.Shell. */
export async function startStandInTray(box, shell) {
  const { interface: dbus, sessionBus } = await import('@particle/dbus-next');
  const bus = sessionBus({ busAddress: box.env.DBUS_SESSION_BUS_ADDRESS });
  box.onDispose(() => bus.disconnect());
  const registered = [];
  class Watcher extends dbus.Interface {
    IsStatusNotifierHostRegistered = true;
    RegisterStatusNotifierItem(name) {
      registered.push(name);
    }
  }
  Watcher.configureMembers({
    properties: { IsStatusNotifierHostRegistered: { signature: 'b' } },
    methods: { RegisterStatusNotifierItem: { inSignature: 's' } },
  });
  bus.export('/StatusNotifierWatcher', new Watcher('org.kde.StatusNotifierWatcher'));
  for (const name of [shell ?? [], 'org.kde.StatusNotifierWatcher'].flat()) await bus.requestName(name, 0);

  async function connectTo({ pid }) {
    const objectAt = (path) => until(() => bus.getProxyObject(`org.kde.StatusNotifierItem-${pid}-1`, path));
    const object = await objectAt('/StatusNotifierItem');
    const properties = object.getInterface('org.freedesktop.DBus.Properties');
    return {
      item: object.getInterface('org.kde.StatusNotifierItem'),
      menu: (await objectAt('/MenuBar')).getInterface('com.canonical.dbusmenu'),
      property: async (name) => (await properties.Get('org.kde.StatusNotifierItem', name)).value,
    };
  }
  return { connectTo, registered };
}
