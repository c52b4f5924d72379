import { resolve } from 'node:path';
import { didYouMean } from '../common/suggest.js';
import { type Geometry, parseGeometry } from '../dockapp/geometry.js';
import { type Format, JSON_FORMAT, parseFormat, TEXT_FORMAT } from '../views/formats.js';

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
  once: { help: 'check every mailbox, print the status and exit' },
  watch: { help: 'keep printing the status as it changes, with no window' },
  json: { help: 'print one JSON object a line' },
  format: { value: 'FORMAT', help: "print for a status bar: waybar, or like '{unread}/{total}'" },
  'no-alerts': { help: 'no bell, sound, notification or ExecuteOnNew' },
  'check-config': { help: 'report every problem in the configuration and exit' },
  demo: { help: 'watch a throw-away mailbox that keeps receiving mail' },
  verbose: { help: 'print debugging detail on stderr' },
  'log-file': { value: 'FILE', help: 'append JSON log lines to a file' },
} satisfies Record<string, OptionSpec>;

type OptionName = keyof typeof OPTIONS;
const SPECS = Object.entries(OPTIONS) as [OptionName, OptionSpec][];

export interface Arguments {
  mode: 'help' | 'version' | 'check-config' | 'once' | 'watch' | 'dock';
  /** The value of each option that was given; '' for a switch. */
  options: Partial<Record<OptionName, string>>;
  pathname: string | undefined;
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

function split(argv: string[]): { options: Arguments['options']; pathnames: string[] } {
  const options: Arguments['options'] = {};
  const pathnames: string[] = [];
  const rest = [...argv];
  for (let word; (word = rest.shift()) !== undefined;) {
    const [, written, attached] = /^--?([^=]+)(?:=([^]*))?$/.exec(word) ?? [];
    if (word === '--') pathnames.push(...rest.splice(0));
    else if (written === undefined) pathnames.push(word);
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
  return { options, pathnames };
}

/** Throws, with a line for the user, on bad usage. */
export function parseArguments(argv: string[]): Arguments {
  const { options, pathnames } = split(argv);
  const given = <Name extends OptionName>(...names: Name[]) => names.filter((name) => name in options);
  for (const rivals of [given('once', 'watch', 'check-config'), given('json', 'format')]) {
    if (rivals.length > 1)
      throw new Error(`${rivals.map((name) => `--${name}`).join(' and ')} cannot be combined`);
  }
  if (pathnames.length > 1) throw new Error(`expected one configuration file, not ${pathnames.length}`);

  const [mode] = given('help', 'version', 'check-config', 'once', 'watch');
  const plainFormat = 'json' in options ? JSON_FORMAT : TEXT_FORMAT;
  return {
    // Asking for a format is asking for lines.
    mode: mode ?? (given('json', 'format').length > 0 ? 'watch' : 'dock'),
    options,
    pathname: pathnames[0],
    format: options.format === undefined ? plainFormat : parseFormat(options.format),
    geometry: options.geometry === undefined ? {} : parseGeometry(options.geometry),
  };
}

/** The same arguments, fit to be run from another directory and on another display. */
export function argumentsForRelaunch({ options, pathname }: Arguments): string[] {
  const words = SPECS.flatMap(([name, spec]) => {
    const value = options[name];
    if (value === undefined || name === 'display') return [];
    return spec.value ? [`-${name}`, name === 'log-file' ? resolve(value) : value] : [`-${name}`];
  });
  return pathname === undefined ? words : [...words, resolve(pathname)];
}
