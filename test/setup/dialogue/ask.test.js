import { PassThrough } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { confirm } from '../../../src/setup/dialogue/ask.js';

vi.mock('@clack/prompts', () => ({
  confirm: async () => process.stdin.emit('keypress', 'y'),
  isCancel: () => false,
}));

test.for([
  ['Enter', ['\r']],
  ['the rest of "yes" and Enter', ['e', 's', '\r']],
])('after "y", %s does not reach the next question', async ([, keys], { onTestFinished }) => {
  const keyboard = Object.assign(new PassThrough({ encoding: 'utf8' }), { setRawMode: () => keyboard });
  const stdin = vi.spyOn(process, 'stdin', 'get').mockReturnValue(keyboard);
  onTestFinished(() => stdin.mockRestore());
  const answer = confirm('Log in?');
  for (const key of [...keys, 'next answer']) {
    await nextTurn();
    keyboard.write(key);
  }
  expect([await answer, keyboard.read()]).toEqual([true, 'next answer']);
});
