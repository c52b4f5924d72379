// The Tab key in real shells, with the completions loaded by the lines that the manual gives.
import { mkdirSync, symlinkSync } from 'node:fs';
import { expect } from 'vitest';
import { OPTIONS } from '../../src/cli/options.js';
import { codeBlocks } from '../support/docs.js';
import { PROGRAM, ROOT } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { startTmux } from '../support/tmux.js';

const START_FILES = { bash: '.bashrc', zsh: '.zshrc', fish: '.config/fish/config.fish' };

/** What is typed before the Tab, and the line after it. */
const COMPLETIONS = [
  ['wmmail --ackn', 'wmmail --acknowledge'],
  ['WMMail --once --form', 'WMMail --once --format'],
  ['wmmail --format way', 'wmmail --format waybar'],
  ['wmmail --snooze tom', 'wmmail --snooze tomorrow'],
  ['wmmail --snooze=tom', 'wmmail --snooze=tomorrow'],
  ['wmmail --log-file tom', 'wmmail --log-file tomato.conf'],
  ['wmmail --tray tom', 'wmmail --tray tomato.conf'],
];

test.for(Object.keys(START_FILES))('%s completes options, their values and files', async (shell, { box }) => {
  box.write('tomato.conf', '');
  for (const folder of ['bin', '.local/lib/node_modules']) mkdirSync(box.path(folder), { recursive: true });
  symlinkSync(ROOT, box.path('.local/lib/node_modules/wmmail'));
  for (const name of ['WMMail', 'wmmail']) symlinkSync(PROGRAM, box.path(`bin/${name}`));
  box.write(START_FILES[shell], codeBlocks('docs/install.md', shell)[0]);
  // Without this folder, fish would first read every man page in the background.
  for (const base of ['.local/share', '.cache']) box.write(`${base}/fish/generated_completions/.keep`, '');

  const tmux = await startTmux(box);
  await tmux('new-session', '-d', '-x', '200', '-y', '80', shell);
  const screen = () => expect.poll(async () => (await tmux('capture-pane', '-p')).trimEnd());
  await screen().toMatch(/[#$%>]$/);
  for (const [typed, completed] of COMPLETIONS) {
    // The # shows that the word is in the line itself, and is not just one of fish's suggestions.
    await tmux('send-keys', 'C-u', typed, 'Tab', '#');
    await screen().toMatch(new RegExp(`${completed}[ =]#$`));
  }

  await tmux('send-keys', 'C-u', 'wmmail --', 'Tab');
  // Bash lists the choices at a second Tab, and fish all of them at a second one.
  if (shell !== 'zsh') await tmux('send-keys', 'Tab');
  for (const name of Object.keys(OPTIONS)) await screen().toContain(`--${name}`);
});
