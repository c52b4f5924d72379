// The table of options, from which --help and the shells' completions are made.

interface OptionSpec {
  short?: string;
  /** The placeholder of its value, if it takes one. FILE is a path. */
  value?: string;
  /** Values worth offering. Others may be valid too. */
  choices?: readonly string[];
  help: string;
}

const SETTING_UP = {
  setup: { help: 'ask a few questions and write a configuration' },
  print: { help: 'with --setup: only print one for the local mail' },
  'sign-in': { help: 'sign in to the accounts with OAuth2, in the browser' },
  'check-config': { help: 'report every problem in the configuration' },
  uninstall: { help: 'remove what --setup added to the desktop' },
  demo: { help: 'watch a throw-away mailbox that keeps getting mail' },
} satisfies Record<string, OptionSpec>;

const SHOWING = {
  tray: { help: 'show the icon in the system tray' },
  swallowed: { short: 's', help: 'show an ordinary window, for other window managers' },
  display: { value: 'DISPLAY', help: 'the X display to use' },
  geometry: { value: 'WxH+X+Y', help: 'the size and place of the tile' },
  stay: { help: 'wait for a broken configuration to be mended' },
  'no-alerts': { help: 'no bell, sound, notification or ExecuteOnNew' },
} satisfies Record<string, OptionSpec>;

const PRINTING = {
  status: { help: "print the running copy's status; with none, as --once" },
  list: { help: 'print the unread messages: id, mailbox, sender, subject' },
  once: { help: 'check every mailbox, print the status and exit' },
  watch: { help: 'keep printing the status as it changes, with no window' },
  json: { help: 'print one JSON object a line' },
  format: {
    value: 'FORMAT',
    choices: ['waybar'],
    help: "for a status bar: waybar, or like '{unread}/{total}'",
  },
} satisfies Record<string, OptionSpec>;

const CONTROLLING = {
  acknowledge: { help: 'acknowledge the new mail, as a click does' },
  open: { help: 'acknowledge, and open the mail client' },
  'open-message': { value: 'ID', help: 'open this message of --list' },
  refresh: { help: 'check every mailbox now' },
  snooze: {
    value: 'TIME',
    choices: ['30m', '1h', 'tomorrow', 'monday', '1w', 'off'],
    help: 'hold back alerts: 90m, 15:30, tomorrow, Monday or off',
  },
  quit: { help: 'end the running copies of this configuration' },
} satisfies Record<string, OptionSpec>;

const FINDING_OUT = {
  explain: { help: 'say how mail is watched, and why it alerted or did not' },
  verbose: { help: 'print debugging detail on stderr' },
  trace: { help: 'print the dialogue with servers, without secrets' },
  'log-file': { value: 'FILE', help: 'append JSON log lines to a file' },
  quiet: { short: 'q', help: 'print nothing on stderr' },
  version: { help: 'print the version' },
  help: { short: 'h', help: 'print this help' },
} satisfies Record<string, OptionSpec>;

const TASKS: Record<string, Record<string, OptionSpec>> = {
  'Setting up': SETTING_UP,
  'Showing the icon': SHOWING,
  'Printing, for scripts and status bars': PRINTING,
  'Controlling the running WMMail': CONTROLLING,
  'Finding out more': FINDING_OUT,
};

export const OPTIONS = { ...SETTING_UP, ...SHOWING, ...PRINTING, ...CONTROLLING, ...FINDING_OUT };
export type OptionName = keyof typeof OPTIONS;
export const SPECS = Object.entries(OPTIONS) as [OptionName, OptionSpec][];

export function usage(): string {
  const tasks = Object.entries(TASKS).flatMap(([task, options]) => [
    `${task}:`,
    ...Object.entries(options).map(([name, { short, value, help }]) => {
      const forms = `${short ? `-${short}, ` : ''}--${name} ${value ?? ''}`;
      return `  ${forms.padEnd(21)}${help}`;
    }),
    '',
  ]);
  return [
    'Usage: WMMail [options] [pathname]',
    '',
    'Tells you of new mail, in the Window Maker Dock, a system tray or a status bar.',
    'The configuration is `pathname`, or ~/GNUstep/Defaults/WMMail.',
    '',
    ...tasks,
    'Examples:',
    '  WMMail --setup you@example.org    find your mail and its server',
    '  WMMail &                          show the icon',
    '  WMMail --snooze 15:30             keep quiet until the meeting is over',
    "  WMMail --status --format '{new}'  count the new mail, for a prompt",
    '',
    'Long options take one dash or two. `man WMMail` has the keys and the signals.',
  ].join('\n');
}
