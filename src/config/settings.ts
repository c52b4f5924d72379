// The configuration as the rest of the program sees it: validated, and with the defaults filled in.
import type { Color } from '../common/color.js';
import type { LocationKind } from '../drivers/driver.js';
import type { Source } from '../drivers/source.js';
import type { MailRules } from '../mail/rules.js';
import type { Actions } from './actions.js';
import type { Span } from './hours.js';

export type MailState = 'empty' | 'old' | 'new';

export interface Animation {
  delayMs: number;
  /** Paths of XPM files. */
  frames: string[];
}

/** Which mail alerts and counts, and when. Set at the top level; a mailbox may override each field. */
export interface Rules extends MailRules {
  /** Whether its mail adds to the overall counts. */
  isCounted: boolean;
  /** How long new mail must stay before it alerts. */
  alertDelayMs: number;
  /** When its mail may alert and count. Undefined means always. */
  hours: Span[] | undefined;
}

/** A Path or Folder with a wildcard, and the settings for the mailboxes that it matches. */
export interface Pattern {
  /** The Path or Folder, before any expansion. */
  written: string;
  /** Comes before the name of each match: the entry's Name and a slash, or nothing. */
  prefix: string;
  exclude: string[];
  /** Whether folders such as Trash and Sent are left out. */
  excludesUsual: boolean;
  /** Where Announce or Counted is a list: the patterns of the folders that it holds for. */
  announced?: string[];
  counted?: string[];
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
  /** The user wrote UpdateInterval, so polling keeps that pace even if file events or the server report changes. */
  isIntervalWritten: boolean;
  /** Whether file events or the server's notices are used. Otherwise the mailbox is only polled. */
  watch: boolean;
  rules: Rules;
  /** Present if the entry stands for all the mailboxes that a wildcard matches. */
  pattern?: Pattern;
  actions: Actions;
  /**
   * Everything that `source` was opened with. If a reload leaves this text unchanged, the open mailbox is kept. It may
   * hold a password, so never show or save it.
   */
  signature: string;
  /** The driver's object for this mailbox. It touches no file or server before its first check. */
  source: Source;
}

export interface Appearance {
  /** For each state, the first of these whose frames can be read is shown. */
  animations: Record<MailState, Animation[]>;
  /** The user's own file has Theme or Animations. Otherwise the tray shows its own small pictures. */
  isArtWritten: boolean;
  count: 'None' | 'NewOnly' | 'TotalOnly' | 'NewOverTotal' | 'Unacknowledged';
  /** With nothing unread and no problem, a tray's icon hides and a bar's line is empty. */
  hidesWithoutUnread: boolean;
  eachMailbox: boolean;
  color: Color;
  font: string | undefined;
  /** A fontconfig pattern. */
  panelFont: string | undefined;
  /** `Desktop` follows the desktop's preference. */
  panelStyle: 'Desktop' | 'Light' | 'Dark';
  /** Where the count is drawn, from the tile's lower left corner. */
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
