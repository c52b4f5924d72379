import { expect } from 'vitest';
import { load, test } from '../support/test.js';

/** Double-clicks where the real xdg-mime names `entry`, with stand-ins that print how they were started. */
async function click(box, entry) {
  for (const name of ['client', 'term'])
    box.write(`bin/${name}`, `#!/bin/sh\nprintf '<%s>' ${name} "$@"`, 0o755);
  if (entry) {
    const action = '[Desktop Action Write]\nExec=client --compose\n';
    box.write('.local/share/applications/mine.desktop', `[Desktop Entry]\n${entry}\n\n${action}`);
    box.write('.config/mimeapps.list', '[Default Applications]\nx-scheme-handler/mailto=mine.desktop\n');
  }
  const { executeOnClick } = (await load(box, '{}')).settings.actions;
  return box.exec('sh', ['-c', executeOnClick], {
    env: { TERMINAL: 'term', XDG_DATA_DIRS: box.path('none') },
  });
}

test.for([
  ['Exec=client %u', '<client>'],
  ['Exec=client --compose %u', '<client>'],
  ['Exec=client -m %U', '<client>'],
  ['Exec=client -compose -P "my mail" "%u"', '<client><-P><my mail>'],
  ['Exec=client -qwindowtitle %c %u', '<client><-qwindowtitle><Mail>'],
  ['Exec = client %u\nTerminal = true', '<term><-e><client>'],
])('a double click starts %j without a new message', async ([entry, stdout], { box }) => {
  expect(await click(box, entry)).toEqual({ status: 0, stdout, stderr: '' });
});

test.for([undefined, 'Exec=client -f message-mailto %u'])(
  'with %j it names ExecuteOnClick',
  async (entry, { box }) => {
    expect(await click(box, entry)).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/^.*mail client.*; set ExecuteOnClick.*\n$/),
    });
  },
);
