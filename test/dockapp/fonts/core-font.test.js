import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'vitest';
import { CoreFont } from '../../../src/dockapp/fonts/core-font.js';
import { Display } from '../../../src/dockapp/x/display.js';
import { Desktop } from '../../support/desktop.js';
import { test } from '../../support/test.js';

// A reload closes the DisplayFont, whatever the icon is drawing at that moment.
test.for([
  ['is still opening', () => undefined, () => undefined],
  ['has just been asked for a glyph', (font) => font.glyph('1'), () => undefined],
  ['waits for the size of a glyph', (font) => font.glyph('1'), nextTurn],
])('a font that is closed while it %s sends no bad request', async ([, before, between], { box }) => {
  await Desktop.start(box);
  const display = await Display.open(box.env.DISPLAY);
  box.onDispose(() => display.close());
  const refusals = [];
  display.onRefusal = (message) => refusals.push(message);

  const font = new CoreFont(display, 'fixed');
  await before(font);
  const fetching = font.glyph('2');
  await between();
  await Promise.all([font.close(), fetching]);

  expect(await font.glyph('3')).toBeUndefined();
  // The reply to a later request comes after any error.
  expect(await new CoreFont(display, 'fixed').glyph('4')).toMatchObject({ advance: 6 });
  expect(refusals).toEqual([]);
});
