// Short questions to the session bus, asked through dbus-send or gdbus. A D-Bus library would stay in memory.
import { sessionBusAddress } from './desktop-session.js';
import { isInstalled, runProgram } from './shell.js';

const REPLY_SECONDS = 5;

export const NOTIFICATIONS_SERVICE = 'org.freedesktop.Notifications';
export const GNOME_SHELL_SERVICE = 'org.gnome.Shell';
export const PORTAL_SERVICE = 'org.freedesktop.portal.Desktop';
const BUS_SERVICE = 'org.freedesktop.DBus';

/**
 * Calls `method`, given with its interface, on the object whose path is spelled like the service's name. A number
 * goes as a uint32. Gives the reply as the program prints it, or undefined after any failure.
 */
export async function callBus(
  service: string,
  method: string,
  ...args: (string | number)[]
): Promise<string | undefined> {
  const address = sessionBusAddress();
  if (!address) return undefined;
  // The portal alone spells its path in lower case.
  const path =
    service === PORTAL_SERVICE ? '/org/freedesktop/portal/desktop' : `/${service.replaceAll('.', '/')}`;
  const quoted = args.map((value) => JSON.stringify(value));
  const typed = args.map((value) => `${typeof value === 'number' ? 'uint32' : 'string'}:${value}`);
  const [program, words] = isInstalled('dbus-send')
    ? ['dbus-send', ['--print-reply=literal', `--dest=${service}`, path, method, ...typed]]
    : ['gdbus', ['call', '-e', '-d', service, '-o', path, '-m', method, ...quoted]];
  const env = { DBUS_SESSION_BUS_ADDRESS: address };
  return runProgram(program, words, { label: program, capture: true, seconds: REPLY_SECONDS, env }).catch(
    () => undefined,
  );
}

/** The names of the services that are running. Unlike a call to one of them, this starts none. */
export async function runningServices(): Promise<string[]> {
  return (await callBus(BUS_SERVICE, `${BUS_SERVICE}.ListNames`))?.match(/[\w-]+(\.[\w-]+)+/g) ?? [];
}

/** The unique name of the connection that provides a service. It changes when the service restarts. */
export async function ownerOfService(service: string): Promise<string | undefined> {
  return (await callBus(BUS_SERVICE, `${BUS_SERVICE}.GetNameOwner`, service))?.match(/:[\d.]+/)?.[0];
}
