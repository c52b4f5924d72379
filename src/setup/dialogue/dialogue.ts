// The dialogue of --setup, from the first question to the last.
import { existsSync } from 'node:fs';
import { configSearchPath } from '../../config/paths.js';
import { Cancelled, tell } from './ask.js';
import { MailChooser } from './choose-mail.js';
import { keysOf } from '../write/config-text.js';
import { askAboutDesktop, changesDesktop, finishOnDesktop } from '../desktop/desktop-step.js';
import { PasswordStorage } from './password-storage.js';
import { SignIns } from './sign-in.js';
import { addsToFile, confirmAndWrite, type Plan } from '../write/finish.js';
import { readIfExists } from '../write/save.js';
import { NOTHING_WATCHED, readWatched } from '../discover/watched.js';

/** Gives the dialogue's last line. A broken file throws before any question is asked. */
async function converse(path: string, addresses: string[], signIns: SignIns): Promise<string> {
  const bytes = await readIfExists(path);
  const watched = bytes ? await readWatched(path, bytes) : NOTHING_WATCHED;
  const writtenKeys = keysOf(bytes);
  const [own, ...shared] = configSearchPath();
  const overridden = path === own && !bytes ? shared.find((file) => existsSync(file)) : undefined;
  tell.first('WMMail set-up: nothing is changed until the last step');
  if (overridden) tell.note(`A file of your own will take the place of ${overridden}.`);
  if (watched.names.length > 0) tell.note(`Watched already: ${watched.names.join(', ')}`);

  const storage = new PasswordStorage();
  const plan: Plan = { path, keys: {}, mail: [], passwordChanges: [], storage, desktop: undefined };
  const programs = await new MailChooser(plan, watched, bytes, signIns).ask(addresses);
  if (plan.mail.length === 0 && watched.names.length === 0) throw new Cancelled();
  if (plan.mail.length === 0 && plan.passwordChanges.length > 0) {
    await confirmAndWrite(plan, 'add to');
    return 'A running WMMail logs in again at a middle click, or at "WMMail --refresh".';
  }

  plan.desktop = await askAboutDesktop(plan, {
    keysInFile: writtenKeys,
    watchesMail: watched.names.length > 0,
    programs,
  });
  if (!addsToFile(plan) && !changesDesktop(plan.desktop)) throw new Cancelled();
  const answer = await confirmAndWrite(plan, bytes ? 'add to' : 'write to');
  return finishOnDesktop(plan.desktop, path, answer);
}

/** Gives whether anything was written. */
export async function runDialogue(path: string, addresses: string[]): Promise<boolean> {
  const signIns = new SignIns();
  try {
    tell.last(await converse(path, addresses, signIns));
    return true;
  } catch (error) {
    if (!(error instanceof Cancelled)) throw error;
    await signIns.forget();
    tell.last('Nothing was changed.');
    return false;
  }
}
