// Reads the keys that say what happens at an alert, a click or a check.
import { existsSync } from 'node:fs';
import { assetPath } from '../assets.js';
import { causeOf } from '../common/errors.js';
import { shellWord } from '../system/shell.js';
import { findResource } from './paths.js';
import { type Section, toFlagOrNone } from './section.js';

/** What happens at an alert, a click or a check. Set at the top level; a mailbox may override each field. */
export interface Actions {
  executeOnNew: string | undefined;
  executeOnClick: string | undefined;
  executeOnUpdate: string | undefined;
  /** The path of a sound file. */
  sound: string | undefined;
  notify: 'No' | 'Count' | 'Details';
}

const DEFAULT_SOUND = 'doorbell.au';
const OPEN_MAIL_CLIENT = `exec sh ${shellWord(assetPath('defaults', 'open-mail-client'))}`;

function findSound(section: Section, written: string): string | undefined {
  if (written === '' || toFlagOrNone(written) === false) return undefined;
  const name = toFlagOrNone(written) ? DEFAULT_SOUND : written;
  try {
    const paths = [name, `${name}.au`].map((file) => findResource('Sounds', file, section.document.folder));
    const path = paths.find((candidate) => existsSync(candidate));
    if (path === undefined) section.warn('Sound', `there is no sound ${name}`, 'costly');
    return path;
  } catch (error) {
    section.warn('Sound', `cannot expand ${name}: ${causeOf(error)}`, 'costly');
    return undefined;
  }
}

/** Reads the top level, or a mailbox with the top level's actions as `inherited`. "" turns an inherited one off. */
export function readActions(section: Section, inherited?: Actions): Actions {
  const command = (key: string, fallback?: string) => (section.text(key) ?? fallback) || undefined;
  const sound = section.text('Sound');
  return {
    executeOnNew: command('ExecuteOnNew', inherited?.executeOnNew),
    executeOnClick: command('ExecuteOnClick', inherited ? inherited.executeOnClick : OPEN_MAIL_CLIENT),
    executeOnUpdate: command('ExecuteOnUpdate', inherited?.executeOnUpdate),
    sound: sound === undefined ? inherited?.sound : findSound(section, sound),
    notify: section.choice('Notify', ['No', 'Count', 'Details'], 'Details') ?? inherited?.notify ?? 'No',
  };
}
