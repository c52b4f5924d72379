import { expect, vi } from 'vitest';
import { Opener } from '../../src/alerts/opener.js';
import { describeProblem, Problems } from '../../src/common/problems.js';
import { load, test } from '../support/test.js';

/** Double-clicks where the real xdg-mime names `entry`, with stand-ins that print how they were started. */
async function click(box, entry, message) {
  for (const name of ['client', 'term', 'evolution', 'flatpak'])
    box.write(`bin/${name}`, `#!/bin/sh\nprintf '<%s>' ${name} "$@" > ~/ran`, 0o755);
  if (entry) {
    const action = '[Desktop Action Write]\nExec=client --compose\n';
    box.write('.local/share/applications/mine.desktop', `[Desktop Entry]\n${entry}\n\n${action}`);
    box.write('.config/mimeapps.list', '[Default Applications]\nx-scheme-handler/mailto=mine.desktop\n');
  }
  for (const name of ['XDG_DATA_HOME', 'XDG_CONFIG_HOME', 'XDG_CURRENT_DESKTOP']) vi.stubEnv(name, undefined);
  vi.stubEnv('TERMINAL', 'term');
  vi.stubEnv('XDG_DATA_DIRS', box.path('none'));
  const problems = new Problems({ warn() {} });
  await new Opener(problems).open((await load(box, '{}')).settings, { message });
  return { ran: box.read('ran'), problems: problems.list.map(describeProblem) };
}

test.for([
  ['Exec=client %u', '<client>'],
  ['Exec=client --compose %u', '<client>'],
  ['Exec=client -m %U', '<client>'],
  ['Exec=client -compose -P "my mail" "%u"', '<client><-P><my mail>'],
  ['Exec=client -qwindowtitle %c %u', '<client><-qwindowtitle><Mail>'],
  ['Exec = client %u\nTerminal = true', '<term><-e><client>'],
])('a double click starts %j without a new message', async ([entry, ran], { box }) => {
  expect(await click(box, entry)).toEqual({ ran, problems: [] });
});

test.for([undefined, 'Exec=client -f message-mailto %u'])(
  'with %j it names ExecuteOnClick',
  async (entry, { box }) => {
    expect(await click(box, entry)).toEqual({
      ran: '',
      problems: [expect.stringMatching(/mail client.*; set ExecuteOnClick/)],
    });
  },
);

test.for([
  ['Exec=evolution %U', '<evolution><mid:a%40b>'],
  [
    'Exec=flatpak run org.gnome.Evolution @@u %U @@',
    '<flatpak><run><org.gnome.Evolution><@@u><@@><mid:a%40b>',
  ],
  ['Exec=client --theme evolution %u', '<client><--theme><evolution>'],
])('%j is opened at the message if it is a client that WMMail knows', async ([entry, ran], { box }) => {
  expect(await click(box, entry, { messageId: 'a@b' })).toEqual({ ran, problems: [] });
});
