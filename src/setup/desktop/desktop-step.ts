// The part of the dialogue that fits WMMail into the desktop: notifications, the mail client, the applications
// menu, and starting at login.
import { causeOf } from '../../common/errors.js';
import { userConfigPath } from '../../config/paths.js';
import { currentDesktop, GNOME_TRAY_EXTENSION } from '../../system/desktop-session.js';
import { choose, chooseSome, tell, whileShowing } from '../dialogue/ask.js';
import { withTilde } from '../write/entry.js';
import type { PlannedAdditions, PlannedMail } from '../write/planned-mail.js';
import { writeAtomically } from '../write/save.js';
import { addLine, type Autostart, type LoginChange, planAutostart, startNow } from './autostart.js';
import { missingMenuFiles, type NewFile } from './desktop-entries.js';
import { hasNotificationDaemon, hasScreen, hasTray, programsOnDisplay } from './desktop.js';
import { clientsWithoutTerminal, installedClients, keysFor, suggestClient } from './mail-clients.js';

export interface DesktopPlan {
  autostart: Autostart;
  /** The start at login that the user has agreed to. */
  atLogin: LoginChange | undefined;
  /** The desktop entry and its icon, as far as they are not installed yet. */
  menuFiles: NewFile[];
  /** There is neither a dock nor a tray. */
  lacksTray: boolean;
  isRunning: boolean;
}

/** What set-up has learned before this step. */
interface Known {
  /** The file's top-level keys, in lower case. They are not asked about. */
  keysInFile: string[];
  /** The file has entries, which a key at the top level would change too. */
  watchesMail: boolean;
  /** The programs whose settings name any mail. */
  programs: string[];
}

/** A line of the list of options. Its value changes the plan. */
interface Option {
  label: string;
  isTicked?: boolean;
  value: () => unknown;
}

function adviceOnTray(): string {
  if (currentDesktop() !== 'gnome')
    return 'There is no system tray. The icon appears as soon as your panel has one.';
  const { name, packageName } = GNOME_TRAY_EXTENSION;
  return `GNOME has no system tray. For an icon, install the extension "${name}" (${packageName}) and turn it on.`;
}

async function planDesktop(configPath: string): Promise<DesktopPlan> {
  const autostart = await planAutostart(configPath);
  const lacksTray = !autostart.hasDock && !(await whileShowing('Looking for a system tray', hasTray()));
  if (lacksTray) tell.note(adviceOnTray());
  const isRunning = programsOnDisplay().includes('wmmail');
  return {
    autostart,
    atLogin: undefined,
    menuFiles: missingMenuFiles(autostart.command),
    lacksTray,
    isRunning,
  };
}

async function notificationOptions(
  { keys }: PlannedAdditions,
  desktop: DesktopPlan | undefined,
): Promise<Option[]> {
  const turnOn = () => (keys.Notify = 'Details');
  if (desktop?.lacksTray && currentDesktop() === 'gnome') {
    tell.note('Notifications will be turned on, so that you hear of new mail without an icon.');
    turnOn();
    return [];
  }
  const isWorking = await whileShowing('Looking for a notification daemon', hasNotificationDaemon());
  const label = `Notify me of sender and subject${isWorking ? '' : ' (no daemon answers now)'}`;
  return [{ label, isTicked: isWorking, value: turnOn }];
}

/** One option for each suggested client. It is written at the top level if it is for all the mail. */
function clientOptions({ keys, mail }: PlannedAdditions, { watchesMail, programs }: Known): Option[] {
  const mailByClient = new Map<string, PlannedMail[]>();
  for (const each of mail) {
    const client = suggestClient(each, programs);
    if (client) mailByClient.set(client, [...(mailByClient.get(client) ?? []), each]);
  }
  return Array.from(mailByClient, ([client, itsMail]) => {
    const isForAll = itsMail.length === mail.length && !watchesMail && client !== 'gmail';
    const names = isForAll ? 'messages' : itsMail.map(({ tree }) => tree.entry.Name).join(', ');
    return {
      label: `Open ${names} in ${client === 'gmail' ? 'the browser' : client}`,
      value() {
        if (isForAll) Object.assign(keys, keysFor(client));
        else for (const each of itsMail) each.client = keysFor(client);
      },
    };
  });
}

async function askForAnyClient({ keys }: PlannedAdditions): Promise<void> {
  const clients = installedClients();
  if (clients.length === 0) return;
  const client = await choose('What should a click on a message open?', [
    ...clients.map((name) => ({ value: name, label: name })),
    { value: '', label: "The desktop's default mail client" },
  ]);
  if (client) Object.assign(keys, keysFor(client));
}

/** Adds the answers on notifications and clients to `plan`. Gives no plan for the desktop where there is no screen. */
export async function askAboutDesktop(
  plan: PlannedAdditions,
  known: Known,
): Promise<DesktopPlan | undefined> {
  const desktop = hasScreen() ? await planDesktop(plan.path) : undefined;
  const isSet = (...keys: string[]) => keys.some((key) => known.keysInFile.includes(key));
  const options = isSet('notify') ? [] : await notificationOptions(plan, desktop);
  if (plan.mail.length > 0 && !isSet('executeonclick', 'mailclient')) {
    const leftOut = clientsWithoutTerminal().join(' or ');
    if (leftOut)
      tell.note(
        `A click cannot open ${leftOut} until you install a terminal such as xterm, or set $TERMINAL`,
      );
    const suggested = clientOptions(plan, known);
    if (suggested.length === 0) await askForAnyClient(plan);
    options.push(...suggested);
  }
  const atLogin = desktop?.autostart.atLogin;
  if (desktop && typeof atLogin === 'object')
    options.push({ label: 'Start at each login', value: () => (desktop.atLogin = atLogin) });
  if (options.length > 0)
    for (const apply of await chooseSome('What else should WMMail do?', options)) apply();
  return desktop;
}

export const changesDesktop = (plan: DesktopPlan | undefined) =>
  plan !== undefined && (plan.atLogin !== undefined || plan.menuFiles.length > 0);

const listPaths = (files: NewFile[]) => files.map(({ path }) => withTilde(path)).join('\n');

/** Lists what `finishOnDesktop` will write. */
export function showDesktopPlan(plan: DesktopPlan | undefined): void {
  const { atLogin, menuFiles = [] } = plan ?? {};
  if (atLogin?.kind === 'line') tell.listing(`To add to ${withTilde(atLogin.file.path)}:`, atLogin.line);
  if (atLogin?.kind === 'files') tell.listing('To install for the start at login:', listPaths(atLogin.files));
  if (menuFiles.length > 0) tell.listing('To install for the applications menu:', listPaths(menuFiles));
}

async function install(files: NewFile[]): Promise<void> {
  for (const { path, text } of files) await writeAtomically(path, Buffer.from(text), 0o644);
}

/** Carries out the plan, once the configuration is written. Gives the dialogue's last line. */
export async function finishOnDesktop(
  plan: DesktopPlan | undefined,
  configPath: string,
  { starts }: { starts: boolean },
): Promise<string> {
  if (!plan) {
    const file = configPath === userConfigPath() ? '' : ` ${withTilde(configPath)}`;
    return `There is no desktop here. "WMMail --once${file}" prints the counts.`;
  }
  const { autostart, atLogin } = plan;
  await install(plan.menuFiles).catch((error: unknown) => tell.fault(causeOf(error)));
  const byHand = `To start it at each login, have your desktop run: ${autostart.command}`;
  if (autostart.atLogin === 'by hand') tell.unwrapped(byHand);
  if (atLogin) {
    const writing = atLogin.kind === 'line' ? addLine(atLogin.file, atLogin.line) : install(atLogin.files);
    await writing.catch((error: unknown) => tell.fault(`${causeOf(error)}. ${byHand}`));
  }

  if (plan.isRunning) return 'A running WMMail reads its file again by itself.';
  if (!starts) return `Start it with: ${autostart.command}`;
  startNow(autostart);
  if (plan.lacksTray) return 'WMMail is starting. It shows no icon until there is a system tray.';
  return `WMMail is starting: look for its ${autostart.hasDock ? 'tile, and drag it onto the Dock by its edge' : 'icon in the system tray'}.`;
}
