// GNOME Online Accounts and Evolution's registry, on the session bus. Only set-up and the short-lived
// process of borrow-main.ts load this file, so a running copy never holds the D-Bus library for it.
import {
  DBusError,
  Message,
  type MessageBus,
  MessageFlag,
  sessionBus,
  type Variant,
} from '@particle/dbus-next';
import { sessionBusAddress } from '../../../system/desktop-session.js';
import { causeOf } from '../../../common/errors.js';
import type { BorrowAnswer, AccountService } from './borrowed-secret.js';

/** An object's properties, by interface and then by name. */
export type Interfaces = Partial<Record<string, Partial<Record<string, Variant<unknown>>>>>;

export const GNOME = 'org.gnome.OnlineAccounts';
const EVOLUTION = 'org.gnome.evolution.dataserver';

interface BusService {
  busName: string;
  root: string;
  idOf(interfaces: Interfaces): unknown;
  /** The ways to ask an account for its secret. The first whose interface the account has is used. */
  methods: { interface: string; member: string; argument?: string; isToken: boolean }[];
}

const SERVICES: Record<AccountService, BusService> = {
  GnomeAccount: {
    busName: GNOME,
    root: '/org/gnome/OnlineAccounts',
    idOf: (interfaces) => interfaces[`${GNOME}.Account`]?.Id?.value,
    methods: [
      { interface: `${GNOME}.OAuth2Based`, member: 'GetAccessToken', isToken: true },
      {
        interface: `${GNOME}.PasswordBased`,
        member: 'GetPassword',
        argument: 'imap-password',
        isToken: false,
      },
    ],
  },
  EvolutionAccount: {
    busName: `${EVOLUTION}.Sources5`,
    root: '/org/gnome/evolution/dataserver/SourceManager',
    idOf: (interfaces) => interfaces[`${EVOLUTION}.Source`]?.UID?.value,
    methods: [{ interface: `${EVOLUTION}.Source.OAuth2Support`, member: 'GetAccessToken', isToken: true }],
  },
};

/** Connects for the time of `work`. */
export async function withSessionBus<T>(work: (bus: MessageBus) => Promise<T>): Promise<T> {
  const busAddress = sessionBusAddress();
  if (!busAddress) throw new Error('there is no session bus');
  const bus = sessionBus({ busAddress });
  const broken = new Promise<never>((_, reject) =>
    bus.on('error', (error) => reject(new Error(`cannot reach the session bus: ${causeOf(error)}`))),
  );
  return Promise.race([work(bus), broken]).finally(() => bus.disconnect());
}

async function call<T>(bus: MessageBus, message: ConstructorParameters<typeof Message>[0]): Promise<T> {
  return (await bus.call(new Message(message)))?.body[0] as T;
}

/** The service's objects by path. The bus starts a service that is not running, if `mayStart`. */
export function listObjects(bus: MessageBus, service: AccountService, mayStart = true) {
  return call<Record<string, Interfaces>>(bus, {
    destination: SERVICES[service].busName,
    path: SERVICES[service].root,
    interface: 'org.freedesktop.DBus.ObjectManager',
    member: 'GetManagedObjects',
    flags: mayStart ? undefined : MessageFlag.NO_AUTO_START,
  });
}

/** Both services keep their secrets in the default keyring. Asking for its state opens no dialog. */
async function keyringState(bus: MessageBus): Promise<'open' | 'locked' | 'absent'> {
  const locked = await call<Variant<boolean>>(bus, {
    destination: 'org.freedesktop.secrets',
    path: '/org/freedesktop/secrets/aliases/default',
    interface: 'org.freedesktop.DBus.Properties',
    member: 'Get',
    signature: 'ss',
    body: ['org.freedesktop.Secret.Collection', 'Locked'],
  }).catch(() => undefined);
  if (!locked) return 'absent';
  return locked.value ? 'locked' : 'open';
}

async function askService(
  bus: MessageBus,
  service: AccountService,
  id: string,
  mayPrompt: boolean,
): Promise<BorrowAnswer> {
  const onBus = SERVICES[service];
  const objects = Object.entries(await listObjects(bus, service));
  const [path, interfaces] = objects.find(([, each]) => onBus.idOf(each) === id) ?? [];
  if (!interfaces) return { outcome: 'no account' };
  const method = onBus.methods.find((each) => each.interface in interfaces);
  if (!method) return { outcome: 'failed', cause: 'this kind of account does not lend its secret' };
  if (!mayPrompt && (await keyringState(bus)) === 'locked') return { outcome: 'keyring locked' };

  try {
    const value = await call<string>(bus, {
      destination: onBus.busName,
      path,
      interface: method.interface,
      member: method.member,
      ...(method.argument && { signature: 's', body: [method.argument] }),
    });
    return { outcome: 'secret', value, isToken: method.isToken };
  } catch (error) {
    const keyring = await keyringState(bus);
    return keyring === 'open'
      ? { outcome: 'failed', cause: causeOf(error) }
      : { outcome: `keyring ${keyring}` };
  }
}

/** `mayPrompt` lets the service put up the dialog that unlocks the keyring. */
export async function askForSecret(
  service: AccountService,
  id: string,
  mayPrompt: boolean,
): Promise<BorrowAnswer> {
  try {
    return await withSessionBus((bus) => askService(bus, service, id, mayPrompt));
  } catch (error) {
    const isAbsent = error instanceof DBusError && error.type === 'org.freedesktop.DBus.Error.ServiceUnknown';
    return {
      outcome: 'no service',
      cause: isAbsent ? 'it is not running, or not installed' : causeOf(error),
    };
  }
}
