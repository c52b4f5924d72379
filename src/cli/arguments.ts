import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseDuration } from '../common/duration.js';
import { didYouMean } from '../common/suggest.js';
import { type Geometry, parseGeometry } from '../dockapp/geometry.js';
import { type Format, JSON_FORMAT, parseFormat, TEXT_FORMAT } from '../views/bar/formats.js';

interface OptionSpec {
  short?: string;
  value?: string;
  help: string;
}

export const OPTIONS = {
  help: { short: 'h', help: 'print this help' },
  version: { help: 'print the version' },
  quiet: { short: 'q', help: 'print nothing on stderr' },
  swallowed: { short: 's', help: 'show an ordinary window too, for other window managers' },
  display: { value: 'DISPLAY', help: 'the X display to use' },
  geometry: { value: 'WxH+X+Y', help: 'the size and place of the tile' },
  tray: { help: 'show the icon in the system tray' },
  stay: { help: 'with a broken configuration, show the problem and wait for a good one' },
  once: { help: 'check every mailbox, print the status and exit' },
  watch: { help: 'keep printing the status as it changes, with no window' },
  json: { help: 'print one JSON object a line' },
  format: { value: 'FORMAT', help: "print for a status bar: waybar, or like '{unread}/{total}'" },
  'no-alerts': { help: 'no bell, sound, notification or ExecuteOnNew' },
  status: { help: "print the running copy's status; with none, as --once" },
  refresh: { help: 'make the running copy check every mailbox now' },
  acknowledge: { help: 'acknowledge the new mail of the running copy' },
  open: { help: 'acknowledge, and open the mail client' },
  snooze: { value: 'TIME', help: 'hold back alerts for a time such as 90m; off ends that' },
  setup: { help: 'ask a few questions and write a configuration; ADDRESSes may follow' },
  print: { help: 'with --setup: only print a configuration for the local mail' },
  'check-config': { help: 'report every problem in the configuration and exit' },
  demo: { help: 'watch a throw-away mailbox that keeps receiving mail' },
  verbose: { help: 'print debugging detail on stderr' },
  trace: { help: 'print the dialogue with servers on stderr, without secrets' },
  'log-file': { value: 'FILE', help: 'append JSON log lines to a file' },
} satisfies Record<string, OptionSpec>;

type OptionName = keyof typeof OPTIONS;
const SPECS = Object.entries(OPTIONS) as [OptionName, OptionSpec][];

const PRINTING_MODES = ['once', 'watch', 'status'] as const;
const CONTROL_MODES = ['refresh', 'acknowledge', 'open', 'snooze'] as const;
/** These print no status, and so take no format. --check-config accepts one, but prints plain text. */
const FORMATLESS_MODES = ['tray', 'setup', ...CONTROL_MODES] as const;
const MODES = [...PRINTING_MODES, 'check-config', ...FORMATLESS_MODES] as const;

export interface Arguments {
  mode: 'help' | 'version' | 'dock' | (typeof MODES)[number];
  /** The value of each option that was given; '' for a switch. */
  options: Partial<Record<OptionName, string>>;
  pathname: string | undefined;
  /** For --setup. */
  addresses: string[];
  /** For --snooze; 0 ends one. */
  snoozeMs: number;
  format: Format;
  geometry: Geometry;
}

export function usage(): string {
  const lines = SPECS.map(([name, { short, value, help }]) => {
    const forms = `${short ? `-${short}, ` : '    '}--${name} ${value ?? ''}`;
    return `  ${forms.padEnd(24)}${help}`;
  });
  return [
    'Usage: WMMail [options] [pathname]',
    '',
    'Shows the state of your mailboxes in the Window Maker Dock. The configuration is',
    '`pathname`, or ~/GNUstep/Defaults/WMMail. Long options take one dash or two.',
    '',
    ...lines,
    '',
    'Signals: USR1 checks now, USR2 acknowledges, HUP reloads. See also `man WMMail`.',
  ].join('\n');
}

function split(argv: string[]): { options: Arguments['options']; operands: string[] } {
  const options: Arguments['options'] = {};
  const operands: string[] = [];
  const rest = [...argv];
  for (let word; (word = rest.shift()) !== undefined;) {
    const [, written, attached] = /^--?([^=]+)(?:=([^]*))?$/.exec(word) ?? [];
    if (word === '--') operands.push(...rest.splice(0));
    else if (written === undefined) operands.push(word);
    else {
      const [name, spec] = SPECS.find(([long, { short }]) => written === long || written === short) ?? [];
      if (!name) {
        const known = SPECS.map(([long]) => `--${long}`);
        throw new Error(`unknown option ${word}${didYouMean(`--${written}`, known) || '; see WMMail -help'}`);
      }
      if (!spec?.value && attached !== undefined) throw new Error(`--${name} takes no value`);
      options[name] = spec?.value ? (attached ?? rest.shift()) : '';
      if (spec?.value && !options[name]) throw new Error(`--${name} needs a value: ${spec.value}`);
    }
  }
  return { options, operands };
}

const LONGEST_SNOOZE_DAYS = 365;

function parseSnooze(text: string): number {
  const ms = /^(off|0)$/i.test(text) ? 0 : parseDuration(text);
  if (ms === undefined)
    throw new Error(`--snooze takes off, or a time with its unit such as 90m or 1h30m, not "${text}"`);
  if (ms > LONGEST_SNOOZE_DAYS * 24 * 3600_000)
    throw new Error(`--snooze takes at most ${LONGEST_SNOOZE_DAYS}d`);
  return ms;
}

/** A mistyped address counts as one, so that set-up asks again and does not write a file of that name. */
function isAddress(word: string, index: number): boolean {
  if (word.includes('/')) return false;
  if (word.includes('@')) return true;
  if (/\.(plist|conf)$/.test(word) || existsSync(word)) return false;
  const endsLikeDomain = /\.\p{L}+$/u.test(word);
  return index === 0 || endsLikeDomain;
}

/** Throws, with a line for the user, on bad usage. */
export function parseArguments(argv: string[]): Arguments {
  const { options, operands } = split(argv);
  const given = <Name extends OptionName>(...names: Name[]) => names.filter((name) => name in options);
  for (const exclusive of [given(...MODES), given(...FORMATLESS_MODES, 'json', 'format')]) {
    if (exclusive.length > 1)
      throw new Error(`${exclusive.map((name) => `--${name}`).join(' and ')} cannot be combined`);
  }
  if ('print' in options && !('setup' in options)) throw new Error('--print goes with --setup');
  const addresses = 'setup' in options ? operands.filter(isAddress) : [];
  const pathnames = operands.filter((word) => !addresses.includes(word));
  if (pathnames.length > 1) throw new Error(`expected one configuration file, not ${pathnames.length}`);

  const [mode] = given('help', 'version', ...MODES);
  const plainFormat = 'json' in options ? JSON_FORMAT : TEXT_FORMAT;
  return {
    // A format by itself implies --watch.
    mode: mode ?? (given('json', 'format').length > 0 ? 'watch' : 'dock'),
    options,
    pathname: pathnames[0],
    addresses,
    snoozeMs: parseSnooze(options.snooze ?? 'off'),
    format: options.format === undefined ? plainFormat : parseFormat(options.format),
    geometry: options.geometry === undefined ? {} : parseGeometry(options.geometry),
  };
}

/**
 * The same arguments, fit to be run from another directory and on another display. Nobody sees stderr there, so -stay
 * is always added, and a broken configuration shows on the icon.
 */
export function argumentsForRelaunch({ options, pathname }: Arguments): string[] {
  const words = SPECS.flatMap(([name, spec]) => {
    const value = name === 'stay' ? '' : options[name];
    if (value === undefined || name === 'display') return [];
    return spec.value ? [`-${name}`, name === 'log-file' ? resolve(value) : value] : [`-${name}`];
  });
  return pathname === undefined ? words : [...words, resolve(pathname)];
}
