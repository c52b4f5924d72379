// Reads the keys that say how the icon looks, and the theme files that they name.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { assetPath } from '../assets.js';
import { COLOR_FORMS, parseColor } from '../common/color.js';
import { causeOf } from '../common/errors.js';
import { Document, type ConfigProblem } from './document.js';
import { SHIPPED_CONFIG } from './find-config.js';
import { findResource } from './paths.js';
import { Section, toInteger } from './section.js';
import type { Animation, Appearance, MailState } from './settings.js';

type Animations = Partial<Record<MailState, Animation>>;

const THEME_FILE = 'Animations';
const DEFAULT_DELAY_TENTHS = 10;
const LONGEST_DELAY_TENTHS = 36_000;

function readAnimation(parent: Section, key: string): Animation | undefined {
  const section = parent.section(key);
  const delayMs =
    section.period('Delay', 'tenths of a second', LONGEST_DELAY_TENTHS, DEFAULT_DELAY_TENTHS) * 100;
  const names = section.list('Frames') ?? [];
  section.warnOfUnknownKeys();
  const frames: string[] = [];
  for (const name of names) {
    if (name.kind !== 'string') {
      section.document.report('error', name.offset, 'Frames: expected the name of an XPM file');
      continue;
    }
    try {
      frames.push(findResource('Anims', name.text, section.document.folder));
    } catch (error) {
      section.document.report('warning', name.offset, `cannot expand ${name.text}: ${causeOf(error)}`);
      return undefined;
    }
  }
  return frames.length > 0 ? { delayMs, frames } : undefined;
}

function readAnimations(section: Section): Animations {
  const animations = {
    empty: readAnimation(section, 'Empty'),
    old: readAnimation(section, 'Old'),
    new: readAnimation(section, 'New'),
  };
  section.warnOfUnknownKeys();
  return animations;
}

async function readThemeFile(path: string, problems: ConfigProblem[]): Promise<Animations> {
  const document = new Document(path, problems);
  const root = await document.parse();
  return root ? readAnimations(new Section(document, root, 'a theme')) : {};
}

function findTheme(section: Section, name: string): string | undefined {
  const shippedThemes = readdirSync(assetPath('anims')).filter((theme) =>
    existsSync(assetPath('anims', theme, THEME_FILE)),
  );
  // A shipped theme may be named in any letter case.
  const shippedName = shippedThemes.find((theme) => theme.toLowerCase() === name.toLowerCase());
  try {
    const path = findResource('Anims', join(shippedName ?? name, THEME_FILE), section.document.folder);
    if (existsSync(path)) return path;
    section.warn('Theme', `there is no theme ${name}; the shipped ones are ${shippedThemes.join(', ')}`);
  } catch (error) {
    section.warn('Theme', `cannot expand ${name}: ${causeOf(error)}`);
  }
  return undefined;
}

function readDisplayLocation(section: Section): Appearance['location'] {
  const items = section.list('DisplayLocation');
  const [x, y] = items?.map((item) => (item.kind === 'string' ? toInteger(item.text) : undefined)) ?? [];
  if (items && (items.length !== 2 || x === undefined || y === undefined)) {
    section.reject('DisplayLocation', 'expected two whole numbers, (x, y)');
  }
  return { x: x ?? 0, y: y ?? 0 };
}

/** With `defaultTheme` undefined, no theme file is read. That is for a run that draws nothing. */
export async function readAppearance(
  section: Section,
  defaultTheme: string | undefined,
  problems: ConfigProblem[],
): Promise<Appearance> {
  const theme = section.text('Theme') ?? '';
  // In order of preference: the file's own Animations, its Theme, the default theme.
  const candidates = [readAnimations(section.section('Animations'))];
  if (defaultTheme !== undefined) {
    const lastResort = assetPath('anims', defaultTheme, THEME_FILE);
    for (const path of new Set([findTheme(section, theme) ?? lastResort, lastResort]))
      candidates.push(await readThemeFile(path, problems));
  }
  const choices = (state: MailState) => candidates.flatMap((animations) => animations[state] ?? []);
  const isUsersFile = section.document.path !== SHIPPED_CONFIG;
  return {
    animations: { empty: choices('empty'), old: choices('old'), new: choices('new') },
    isArtWritten: isUsersFile && (section.has('Theme') || section.has('Animations')),
    count:
      section.choice(
        'DisplayMessageCount',
        ['None', 'NewOnly', 'TotalOnly', 'NewOverTotal', 'Unacknowledged'],
        'NewOnly',
      ) ?? 'None',
    hidesWithoutUnread: section.flag('HideWithoutUnread') ?? false,
    eachMailbox: section.flag('DisplayEachMailbox') ?? false,
    color: section.parsed('DisplayColor', COLOR_FORMS, parseColor) ?? 0,
    font: section.text('DisplayFont') || undefined,
    panelFont: section.text('PanelFont')?.trim() || undefined,
    panelStyle: section.choice('PanelStyle', ['Desktop', 'Light', 'Dark']) ?? 'Desktop',
    location: readDisplayLocation(section),
  };
}
