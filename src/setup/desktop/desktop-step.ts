// The part of the dialogue that fits WMMail into the desktop: notifications, the mail client, the applications
// menu, and starting at login.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { assetPath } from '../../assets.js';
import { currentDesktop, GNOME_TRAY_EXTENSION } from '../../system/desktop-session.js';
import { causeOf } from '../../common/errors.js';
import { userConfigPath } from '../../config/paths.js';
import { choose, confirm, tell, whileShowing } from '../dialogue/ask.js';
import { applyAutostart, type Autostart, execLine, planAutostart, startNow } from './autostart.js';
import { findMailClients, hasNotificationDaemon, hasScreen, hasTray, programsOnDisplay } from './desktop.js';
import { withTilde } from '../write/entry.js';
import { inHome } from '../readers/other-files.js';
import { writeAtomically } from '../write/save.js';

export interface DesktopPlan {
  autostart: Autostart;
  /** The change to a start-up file that the user has agreed to. */
  atLogin: Autostart['change'];
  /** The desktop entry and its icon, as far as they are not installed yet. */
  menuFiles: { path: string; text: string }[];
  /** There is neither a dock nor a tray. */
  lacksTray: boolean;
}

/** Notifications name this entry, and the desktop takes their icon and their settings from it. */
function missingMenuFiles({ command }: Autostart): DesktopPlan['menuFiles'] {
  const dataHome = process.env.XDG_DATA_HOME || inHome('.local/share');
  const shipped = (name: string) => readFileSync(assetPath('defaults', name), 'utf8');
  const entry = shipped('WMMail.desktop').replace(/^Exec=.*/m, () => execLine(command));
  return [
    { path: join(dataHome, 'applications/WMMail.desktop'), text: entry },
    { path: join(dataHome, 'icons/hicolor/scalable/apps/wmmail.svg'), text: shipped('wmmail.svg') },
  ].filter(({ path }) => !existsSync(path));
}

function adviceOnTray(): string {
  if (currentDesktop() !== 'gnome')
    return 'There is no system tray. The icon appears as soon as your panel has one.';
  const { name, packageName } = GNOME_TRAY_EXTENSION;
  return `GNOME has no system tray. For an icon, install the extension "${name}" (${packageName}) and turn it on.`;
}

async function askForNotifications(isTheOnlySign: boolean): Promise<boolean> {
  if (isTheOnlySign) {
    tell.note('Notifications will be turned on, so that you hear of new mail without an icon.');
    return true;
  }
  const isWorking = await whileShowing('Looking for a notification daemon', hasNotificationDaemon());
  const question = `Show a notification with sender and subject?${isWorking ? '' : ' (no daemon answers now)'}`;
  return confirm(question, isWorking ? 'yes' : 'no');
}

/** Gives '' for the desktop's default. */
async function askForMailClient(): Promise<string> {
  const clients = findMailClients();
  if (clients.length === 0) return '';
  return choose('What should a double click open?', [
    ...clients.map((command) => ({ value: command, label: command })),
    { value: '', label: "The desktop's default mail client" },
  ]);
}

/**
 * Adds the answers to `keysToAdd`. `keysInFile` are those, in lower case, that the file has already: they are not asked
 * about. Gives no plan where there is no screen.
 */
export async function askAboutDesktop(
  configPath: string,
  keysToAdd: Record<string, string>,
  keysInFile: string[],
): Promise<DesktopPlan | undefined> {
  const autostart = hasScreen() ? await planAutostart(configPath) : undefined;
  const lacksTray =
    autostart?.hasDock === false && !(await whileShowing('Looking for a system tray', hasTray()));
  if (lacksTray) tell.note(adviceOnTray());
  if (
    !keysInFile.includes('notify') &&
    (await askForNotifications(lacksTray && currentDesktop() === 'gnome'))
  )
    keysToAdd.Notify = 'Details';
  const client = keysInFile.includes('executeonclick') ? '' : await askForMailClient();
  if (client) keysToAdd.ExecuteOnClick = client;
  if (!autostart) return undefined;

  const startsAtLogin =
    autostart.change && !autostart.isSetUp && (await confirm('Start WMMail at each login?'));
  return {
    autostart,
    atLogin: startsAtLogin ? autostart.change : undefined,
    menuFiles: missingMenuFiles(autostart),
    lacksTray,
  };
}

export const changesDesktop = (plan: DesktopPlan | undefined) =>
  plan !== undefined && (plan.atLogin !== undefined || plan.menuFiles.length > 0);

/** Lists what `finishOnDesktop` will write. */
export function showDesktopPlan(plan: DesktopPlan | undefined): void {
  if (plan?.atLogin) tell.listing(`To add to ${withTilde(plan.atLogin.file)}:`, plan.atLogin.text);
  if (plan?.menuFiles.length)
    tell.listing(
      'To install for the applications menu:',
      plan.menuFiles.map(({ path }) => withTilde(path)).join('\n'),
    );
}

async function offerToStart({ autostart, lacksTray }: DesktopPlan): Promise<string> {
  if (programsOnDisplay().includes('wmmail')) return 'A running WMMail takes up its file by itself.';
  // All is written by now, so Ctrl-C only declines.
  if (!(await confirm('Start WMMail now?').catch(() => false))) return `Start it with: ${autostart.command}`;
  startNow(autostart);
  if (lacksTray) return 'WMMail is starting. It shows no icon until there is a system tray.';
  return `WMMail is starting: look for its ${autostart.hasDock ? 'tile' : 'icon in the system tray'}.`;
}

/** Carries out the plan, once the configuration is written. Gives the dialogue's last line. */
export async function finishOnDesktop(plan: DesktopPlan | undefined, configPath: string): Promise<string> {
  if (!plan) {
    const file = configPath === userConfigPath() ? '' : ` ${withTilde(configPath)}`;
    return `There is no desktop here. "WMMail --once${file}" prints the counts.`;
  }
  for (const { path, text } of plan.menuFiles)
    await writeAtomically(path, Buffer.from(text), 0o644).catch((error: unknown) =>
      tell.fault(causeOf(error)),
    );
  const byHand = `To start it at each login, have your desktop run: ${plan.autostart.command}`;
  if (!plan.autostart.change) tell.note(byHand);
  if (plan.atLogin)
    await applyAutostart(plan.atLogin).catch((error: unknown) => tell.fault(`${causeOf(error)}. ${byHand}`));
  return offerToStart(plan);
}
