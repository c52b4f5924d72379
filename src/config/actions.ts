import { existsSync } from 'node:fs';
import { causeOf } from '../common/errors.js';
import { findResource } from './resources.js';
import type { Section } from './section.js';
import type { Actions } from './settings.js';

function findSound(section: Section, name: string): string | undefined {
  if (/^(no|none|)$/i.test(name)) return undefined;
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

/** Reads the keys that are valid both at the top level and in a mailbox, where "" turns the inherited one off. */
export function readActions(section: Section, inherited?: Actions): Actions {
  const command = (key: string, fallback?: string) => (section.text(key) ?? fallback) || undefined;
  const sound = section.text('Sound');
  return {
    executeOnNew: command('ExecuteOnNew', inherited?.executeOnNew),
    executeOnClick: command('ExecuteOnClick', inherited?.executeOnClick),
    executeOnUpdate: command('ExecuteOnUpdate', inherited?.executeOnUpdate),
    sound: sound === undefined ? inherited?.sound : findSound(section, sound),
    notify: section.choice('Notify', ['No', 'Count', 'Details']) ?? inherited?.notify ?? 'No',
  };
}
