// The configuration as the rest of the program sees it: validated, and with the defaults filled in.
import type { Color } from '../common/color.js';
import type { LocationKind } from '../drivers/driver.js';
import type { Source } from '../drivers/source.js';

export type MailState = 'empty' | 'old' | 'new';

export interface Animation {
  delayMs: number;
  /** Paths of XPM files. */
  frames: string[];
}

/** The keys that a mailbox may override. */
export interface Actions {
  executeOnNew: string | undefined;
  executeOnClick: string | undefined;
  executeOnUpdate: string | undefined;
  /** The path of a sound file. */
  sound: string | undefined;
  notify: 'No' | 'Count' | 'Details';
}

/** A message fits a rule if each header contains its text, in any letter case. */
export interface Rule {
  from?: string;
  to?: string;
  subject?: string;
  list?: string;
  /** Any other headers, by name. */
  headers?: { name: string; text: string }[];
}

/** Which mail alerts, and when. */
export interface Rules {
  announces: boolean;
  ignore: Rule[];
  only: Rule[] | undefined;
  /** How long new mail must stay before it alerts. */
  alertDelayMs: number;
}

/** What goes with a Path or Folder that has a wildcard. */
export interface Pattern {
  /** The Path or Folder, before any expansion. */
  written: string;
  /** Comes before the name of each match: the entry's Name and a slash, or nothing. */
  prefix: string;
  exclude: string[];
  excludesUsual: boolean;
}

export interface MailboxSettings {
  name: string;
  type: string;
  /**
   * Tells this entry from others that name the same mailbox, so that each has its own saved state. It holds no
   * secret, and changes only with the entry's Name, its own rules, or its rank among entries equal in those.
   */
  identity: string;
  /** What the source's `location` is, as its driver says. */
  locationKind: LocationKind | undefined;
  intervalMs: number;
  /** The entry has UpdateInterval, so it holds even where changes are pushed. */
  isIntervalWritten: boolean;
  watch: boolean;
  rules: Rules;
  /** Present if the entry stands for all the mailboxes that a wildcard matches. */
  pattern?: Pattern;
  actions: Actions;
  /** If a reload leaves this unchanged, the open mailbox is kept. It may hold a password, so never show or save it. */
  signature: string;
  /** The driver's object for this mailbox. It touches no file or server before its first check. */
  source: Source;
}

export interface Appearance {
  /** For each state, the first of these whose frames can be read is shown. */
  animations: Record<MailState, Animation[]>;
  /** The user's own file has Theme or Animations. Otherwise the tray shows its own small pictures. */
  isArtWritten: boolean;
  count: 'None' | 'NewOnly' | 'TotalOnly' | 'NewOverTotal';
  eachMailbox: boolean;
  color: Color;
  font: string | undefined;
  /** A fontconfig pattern. */
  panelFont: string | undefined;
  location: { x: number; y: number };
}

export interface Settings {
  appearance: Appearance;
  beep: boolean;
  doubleClickMs: number;
  executeOnNewOnce: boolean;
  actions: Actions;
  mailboxes: MailboxSettings[];
}
