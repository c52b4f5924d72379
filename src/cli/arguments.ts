import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseMoment } from '../common/local-time.js';
import { didYouMean } from '../common/suggest.js';
import { type Geometry, parseGeometry } from '../dockapp/geometry.js';
import { type Format, JSON_FORMAT, parseFormat } from '../views/bar/formats.js';
import { type OptionName, SPECS } from './options.js';

/** These print no status, and so take no format. --check-config accepts one, but prints plain text. */
const FORMATLESS_MODES = [
  'tray',
  'setup',
  'sign-in',
  'uninstall',
  'refresh',
  'acknowledge',
  'open',
  'open-message',
  'snooze',
  'explain',
  'quit',
] as const;
const MODES = ['once', 'watch', 'status', 'list', 'check-config', ...FORMATLESS_MODES] as const;

export interface Arguments {
  mode: 'help' | 'version' | 'dock' | (typeof MODES)[number];
  /** The value of each option that was given; '' for a switch. */
  options: Partial<Record<OptionName, string>>;
  pathname: string | undefined;
  /** For --setup. */
  addresses: string[];
  /** When a --snooze is to end, in milliseconds since 1970. Null ends one. */
  snoozeUntil: number | null;
  /** Undefined for the table. */
  format: Format | undefined;
  geometry: Geometry;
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

function parseSnooze(text: string): number | null {
  if (/^(off|0)$/i.test(text)) return null;
  const now = Date.now();
  const until = parseMoment(text, now);
  if (until === undefined)
    throw new Error(
      `--snooze takes a time such as 90m, 1h30m, 15:30, tomorrow or Monday, or off, not "${text}"`,
    );
  if (until - now > LONGEST_SNOOZE_DAYS * 24 * 3600_000)
    throw new Error(`--snooze takes at most ${LONGEST_SNOOZE_DAYS}d`);
  return until > now ? until : null;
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
  for (const exclusive of [
    given(...MODES),
    given(...FORMATLESS_MODES, 'json', 'format'),
    given('list', 'format'),
  ]) {
    if (exclusive.length > 1)
      throw new Error(`${exclusive.map((name) => `--${name}`).join(' and ')} cannot be combined`);
  }
  if ('print' in options && !('setup' in options)) throw new Error('--print goes with --setup');
  const addresses = 'setup' in options ? operands.filter(isAddress) : [];
  const pathnames = operands.filter((word) => !addresses.includes(word));
  if (pathnames.length > 1) throw new Error(`expected one configuration file, not ${pathnames.length}`);

  const [mode] = given('help', 'version', ...MODES);
  const plainFormat = 'json' in options ? JSON_FORMAT : undefined;
  return {
    // A format by itself implies --watch.
    mode: mode ?? (given('json', 'format').length > 0 ? 'watch' : 'dock'),
    options,
    pathname: pathnames[0],
    addresses,
    snoozeUntil: parseSnooze(options.snooze ?? 'off'),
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
