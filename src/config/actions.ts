// Reads the keys that say what happens at an alert, a click or a check.
import { existsSync } from 'node:fs';
import { causeOf } from '../common/errors.js';
import { findResource } from './paths.js';
import { type Section, toFlagOrNone } from './section.js';

export const MAIL_CLIENTS = ['mutt', 'neomutt', 'thunderbird', 'evolution', 'gmail'] as const;
export type MailClient = (typeof MAIL_CLIENTS)[number];

/** What a click opens. ExecuteOnClick and MailClient both set this, so an entry's key replaces either one. */
export type ClickAction =
  | { kind: 'command'; command: string }
  | { kind: 'client'; client: MailClient }
  | { kind: 'default client' }
  | { kind: 'nothing' };

/** What happens at an alert, a click or a check. Set at the top level; a mailbox may override each field. */
export interface Actions {
  executeOnNew: string | undefined;
  onClick: ClickAction;
  executeOnUpdate: string | undefined;
  /** The path of a sound file. */
  sound: string | undefined;
  /** In place of `sound`, for an alert with important mail. */
  importantSound: string | undefined;
  notify: 'No' | 'Count' | 'Details';
}

const DEFAULT_SOUND = 'doorbell.au';

function findSound(section: Section, key: string, written: string): string | undefined {
  if (written === '' || toFlagOrNone(written) === false) return undefined;
  const name = toFlagOrNone(written) ? DEFAULT_SOUND : written;
  try {
    const paths = [name, `${name}.au`].map((file) => findResource('Sounds', file, section.document.folder));
    const path = paths.find((candidate) => existsSync(candidate));
    if (path === undefined) section.warn(key, `there is no sound ${name}`, 'costly');
    return path;
  } catch (error) {
    section.warn(key, `cannot expand ${name}: ${causeOf(error)}`, 'costly');
    return undefined;
  }
}

function readClickAction(section: Section): ClickAction | undefined {
  const command = section.text('ExecuteOnClick');
  const client = section.choice('MailClient', MAIL_CLIENTS);
  if (command === undefined) return client && { kind: 'client', client };
  if (client) section.warn('MailClient', 'has no effect beside ExecuteOnClick');
  return command === '' ? { kind: 'nothing' } : { kind: 'command', command };
}

/** Reads the top level, or a mailbox with the top level's actions as `inherited`. "" turns an inherited one off. */
export function readActions(section: Section, inherited?: Actions): Actions {
  const command = (key: string, fallback?: string) => (section.text(key) ?? fallback) || undefined;
  const sound = (key: string, fallback?: string) => {
    const written = section.text(key);
    return written === undefined ? fallback : findSound(section, key, written);
  };
  return {
    executeOnNew: command('ExecuteOnNew', inherited?.executeOnNew),
    onClick: readClickAction(section) ?? inherited?.onClick ?? { kind: 'default client' },
    executeOnUpdate: command('ExecuteOnUpdate', inherited?.executeOnUpdate),
    sound: sound('Sound', inherited?.sound),
    importantSound: sound('ImportantSound', inherited?.importantSound),
    notify: section.choice('Notify', ['No', 'Count', 'Details'], 'Details') ?? inherited?.notify ?? 'No',
  };
}
