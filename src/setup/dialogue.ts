// The dialogue of --setup, from the first question to the last.
import { existsSync } from 'node:fs';
import { causeOf } from '../common/errors.js';
import { configSearchPath } from '../config/paths.js';
import { Cancelled, choose, confirm, say, whileShowing } from './ask.js';
import { applyAutostart, type Autostart, planAutostart, startNow } from './autostart.js';
import { MailChooser } from './choose-mail.js';
import { keysOf } from './config-text.js';
import { findMailClients, hasNotificationDaemon, hasScreen, programsOnDisplay } from './desktop.js';
import { withTilde } from './entry.js';
import { confirmAndWrite, type Plan } from './finish.js';
import { readIfExists } from './save.js';
import { NOTHING_WATCHED, readWatched } from './watched.js';

/** Throws if the file is broken, before any question is asked. */
async function readExisting(path: string) {
  const bytes = await readIfExists(path);
  const watched = bytes ? await readWatched(path, bytes) : NOTHING_WATCHED;
  return { bytes, exists: bytes !== undefined, keys: keysOf(bytes), watched };
}

/** What the file sets already is not asked about. */
async function askKeys({ keys }: Plan, written: string[]): Promise<void> {
  if (!written.includes('notify')) {
    const isWorking = await whileShowing('Looking for a notification daemon', hasNotificationDaemon());
    const question = `Show a notification with sender and subject?${isWorking ? '' : ' (no daemon answers now)'}`;
    if (await confirm(question, isWorking ? 'yes' : 'no')) keys.Notify = 'Details';
  }
  const clients = written.includes('executeonclick') ? [] : findMailClients();
  if (clients.length === 0) return;
  const client = await choose('What should a double click open?', [
    ...clients.map((command) => ({ value: command, label: command })),
    { value: '', label: "The desktop's default mail client" },
  ]);
  if (client) keys.ExecuteOnClick = client;
}

async function offerToStart(autostart: Autostart): Promise<string> {
  if (programsOnDisplay().includes('wmmail')) return 'A running WMMail takes up its file by itself.';
  // All is written by now, so Ctrl-C only declines.
  if (!(await confirm('Start WMMail now?').catch(() => false))) return `Start it with: ${autostart.command}`;
  startNow(autostart);
  return `WMMail is starting: look for its ${autostart.hasDock ? 'tile' : 'icon in the system tray'}.`;
}

async function converse(path: string, addresses: string[]): Promise<string> {
  const existing = await readExisting(path);
  const [own, ...shared] = configSearchPath();
  const hidden = path === own && !existing.exists ? shared.find((file) => existsSync(file)) : undefined;
  say.first('WMMail set-up: nothing is changed until the last step');
  if (hidden) say.note(`A file of your own will take the place of ${hidden}.`);
  if (existing.watched.names.length > 0) say.note(`Watched already: ${existing.watched.names.join(', ')}`);

  const plan: Plan = { path, keys: {}, entries: [], accounts: [], mendings: [], autostart: undefined };
  await new MailChooser(plan, existing.watched, existing.bytes).ask(addresses);
  const addsMail = plan.entries.length + plan.accounts.length > 0;
  if (!addsMail && existing.watched.names.length === 0) throw new Cancelled();
  if (!addsMail && plan.mendings.length > 0) {
    await confirmAndWrite(plan, 'add to');
    return 'A running WMMail logs in again at a middle click, or at "WMMail --refresh".';
  }
  await askKeys(plan, existing.keys);
  const autostart = hasScreen() ? await planAutostart(path) : undefined;
  if (autostart?.change && !autostart.isSetUp && (await confirm('Start WMMail at each login?')))
    plan.autostart = autostart.change;
  if (!addsMail && Object.keys(plan.keys).length === 0 && !plan.autostart) throw new Cancelled();

  await confirmAndWrite(plan, existing.exists ? 'add to' : 'write to');
  if (!autostart)
    return `There is no desktop here. "WMMail --once${path === own ? '' : ` ${withTilde(path)}`}" prints the counts.`;
  const byHand = `To start it at each login, have your desktop run: ${autostart.command}`;
  if (!autostart.change) say.note(byHand);
  if (plan.autostart)
    await applyAutostart(plan.autostart).catch((error: unknown) => say.fault(`${causeOf(error)}. ${byHand}`));
  return offerToStart(autostart);
}

/** Gives whether anything was written. */
export async function runDialogue(path: string, addresses: string[]): Promise<boolean> {
  try {
    say.last(await converse(path, addresses));
    return true;
  } catch (error) {
    if (!(error instanceof Cancelled)) throw error;
    say.last('Nothing was changed.');
    return false;
  }
}
