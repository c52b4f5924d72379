import { existsSync } from 'node:fs';
import { causeOf } from '../common/errors.js';
import { configSearchPath } from '../config/paths.js';
import { askLogin, entryOf } from './account.js';
import { askAddress } from './address.js';
import { Cancelled, choose, chooseSome, confirm, say, whileShowing } from './ask.js';
import { applyAutostart, type Autostart, planAutostart, startNow } from './autostart.js';
import { keysOf } from './config-text.js';
import { findMailClients, hasNotificationDaemon, hasScreen, programsOnDisplay } from './desktop.js';
import type { Discovery } from './discover.js';
import { freeName, withTilde } from './entry.js';
import { confirmAndWrite, placePassword, type Plan } from './finish.js';
import { findLocalMail, type LocalMail, type Watched } from './local-mail.js';
import { describeServer, type MailServer } from './providers.js';
import { readIfExists } from './save.js';
import { findThunderbirdAccounts } from './thunderbird.js';
import { describeCounts, locationsOf, mailboxesIn, open } from './trial.js';

/** Throws if the file is broken, before any question is asked. */
async function readExisting(path: string) {
  const bytes = await readIfExists(path);
  const mailboxes = bytes ? await mailboxesIn(path, bytes) : [];
  const keys = keysOf(bytes);
  const listed = keys.includes('mailboxes') ? mailboxes : [];
  const watched: Watched = { names: listed.map(({ name }) => name), locations: await locationsOf(listed) };
  return { exists: bytes !== undefined, keys, watched };
}

const locationOf = async (server: MailServer) =>
  (await locationsOf(await open(entryOf({ name: 'x', server }))))[0] ?? '';

function describeLocal({ entry, source, status }: LocalMail): string {
  return `${entry.Options.Path ?? ''}: ${describeCounts(status)}${source ? ` (${source})` : ''}`;
}

async function chooseFoundMail(watched: Watched): Promise<(LocalMail | MailServer)[]> {
  const notes = new Set<string>();
  const note = (message: string) => void notes.add(message);
  const local = await whileShowing('Looking for mail', findLocalMail(watched, note));
  const choices: { value: LocalMail | MailServer; label: string }[] = local.map((value) => ({
    value,
    label: describeLocal(value),
  }));
  for (const value of await findThunderbirdAccounts(note)) {
    if (!watched.locations.includes(await locationOf(value)))
      choices.push({ value, label: `${describeServer(value)} (Thunderbird)` });
  }
  notes.forEach(say.note);
  if (choices.length > 0) return chooseSome('Which mail should WMMail watch?', choices);
  say.note(`Found no ${watched.names.length > 0 ? 'further ' : ''}mail on this machine.`);
  return [];
}

async function askMailboxes(plan: Plan, watched: Watched, givenAddress: string | undefined): Promise<void> {
  const addAccount = async (name: string, found: Discovery) => {
    const planned = await Promise.all(plan.accounts.map(({ server }) => locationOf(server)));
    if ([...watched.locations, ...planned].includes(await locationOf(found.server))) {
      say.note(`${name} is watched already.`);
      return;
    }
    const names = [
      ...watched.names,
      ...plan.entries.map(({ Name }) => Name),
      ...plan.accounts.map((each) => each.name),
    ];
    const account = await askLogin(freeName(name, names), found);
    if (account) plan.accounts.push(await placePassword(account));
  };

  for (const chosen of await chooseFoundMail(watched)) {
    if ('entry' in chosen) plan.entries.push(chosen.entry);
    else {
      const name = chosen.user.includes('@') ? chosen.user : `${chosen.user}@${chosen.host}`;
      await addAccount(name, { server: chosen, source: 'Thunderbird' });
    }
  }
  for (let given = givenAddress; ; given = undefined) {
    const which = plan.entries.length + plan.accounts.length + watched.names.length > 0 ? 'Another' : 'Your';
    const answer = await askAddress(`${which} mail address, to watch on its server (empty for none)`, given);
    if (!answer) return;
    await addAccount(answer.address, answer.found);
  }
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

async function converse(path: string, address: string | undefined): Promise<string> {
  const existing = await readExisting(path);
  const [own, ...shared] = configSearchPath();
  const hidden = path === own && !existing.exists ? shared.find((file) => existsSync(file)) : undefined;
  say.first('WMMail set-up: nothing is changed until the last step');
  if (hidden) say.note(`A file of your own will take the place of ${hidden}.`);
  if (existing.watched.names.length > 0) say.note(`Watched already: ${existing.watched.names.join(', ')}`);

  const plan: Plan = { path, keys: {}, entries: [], accounts: [], autostart: undefined };
  await askMailboxes(plan, existing.watched, address);
  const addsMail = plan.entries.length + plan.accounts.length > 0;
  if (!addsMail && existing.watched.names.length === 0) throw new Cancelled();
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
export async function runDialogue(path: string, address: string | undefined): Promise<boolean> {
  try {
    say.last(await converse(path, address));
    return true;
  } catch (error) {
    if (!(error instanceof Cancelled)) throw error;
    say.last('Nothing was changed.');
    return false;
  }
}
