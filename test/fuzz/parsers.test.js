// Whatever they are fed, the parsers give a result or a located error.
import fc from 'fast-check';
import { expect } from 'vitest';
import { parseColor } from '../../src/common/color.js';
import { TextError } from '../../src/common/errors.js';
import { decodeText } from '../../src/system/text-files.js';
import { canonicalForm, parsePlist } from '../../src/config/plist.js';
import { parseXpm } from '../../src/dockapp/image/xpm.js';
import { parseFilter } from '../../src/drivers/imap/protocol/search.js';
import { parseSequences, rangesInclude } from '../../src/drivers/mh/sequences.js';
import { findNetrcPassword } from '../../src/drivers/remote/secrets/netrc.js';
import { mboxText, scan } from '../support/mbox-soup.js';
import { FUZZ_TIMEOUT, runs } from '../support/random.js';
import { load, test } from '../support/test.js';

const timeout = { timeout: FUZZ_TIMEOUT };
const noise = fc.string({ unit: 'binary', maxLength: 4 });
const soup = (...words) =>
  fc
    .array(fc.oneof({ arbitrary: fc.constantFrom(...words), weight: 8 }, noise), {
      maxLength: 40,
      size: 'max',
    })
    .map((parts) => parts.join(''));

/** A good text with a few pieces cut out or put in. */
const damaged = (good, insert) =>
  fc
    .tuple(good, fc.array(fc.tuple(fc.nat(), fc.nat(6), insert), { maxLength: 3 }))
    .map(([text, edits]) =>
      edits.reduce(
        (all, [at, cut, added]) =>
          all.slice(0, at % (all.length + 1)) + added + all.slice((at % (all.length + 1)) + cut),
        text,
      ),
    );

function expectResultOrPlace(text, parse) {
  try {
    parse(text);
  } catch (error) {
    expect(error).toBeInstanceOf(TextError);
    expect(error.offset).toBeLessThanOrEqual(text.length);
  }
}

const PLIST_WORDS = [
  '{',
  '}',
  '(',
  ')',
  '=',
  ';',
  ',',
  '"',
  '\\',
  '\\303',
  '/*',
  '*/',
  '//',
  '\n',
  ' ',
  'a',
  '$(',
  '<ab>',
  '“',
];

test('property lists', timeout, () => {
  fc.assert(
    fc.property(soup(...PLIST_WORDS), (text) => expectResultOrPlace(text, parsePlist)),
    runs(3000),
  );
});

test('any string survives the escapes that Window Maker writes', timeout, () => {
  const escaped = (text) =>
    [...Buffer.from(text)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
  const property = fc.property(
    fc.string({ unit: 'grapheme' }).filter((text) => !text.includes('\0')),
    (text) => {
      expect(canonicalForm(parsePlist(`("${escaped(text)}")`))).toBe(`(${JSON.stringify(text)})`);
    },
  );
  fc.assert(property, runs(500));
});

test('whole configurations', timeout, async ({ box }) => {
  const good = `{ DisplayLocation = (1, 2); Theme = Tray; Sound = pop; Animations = { New = { Delay = 1; Frames = (a); }; };
    Mailboxes = ({ Type = imap; Options = { Hostname = h; Username = u; Search = "FROM a"; }; }, { Type = mh; Options = { Path = "~/a"; }; }); }`;
  const property = fc.asyncProperty(
    damaged(fc.constant(good), fc.constantFrom(...PLIST_WORDS, '', '~', '()', '{}')),
    async (text) => {
      for (const message of (await load(box, text)).messages)
        expect(message).toMatch(/^F:\d+:\d+: |^no mailbox found/);
    },
  );
  await fc.assert(property, runs(300));
});

test('XPM', timeout, () => {
  const good = fc.constantFrom(
    '/* XPM */ {"2 2 2 1", "a c None", "b s x c #010203", "ab", "ba"}',
    '! XPM2\n1 1 1 2\naa m white\naa\n',
  );
  const property = fc.property(
    damaged(good, fc.oneof(noise, fc.constantFrom('"', '/*', '9999', ' ', '0', 'c'))),
    (text) => {
      let xpm;
      try {
        xpm = parseXpm(text, 'F');
      } catch (error) {
        expect(error.message).toMatch(/^F:\d+:\d+: /);
        return;
      }
      expect(xpm.indexes).toHaveLength(xpm.width * xpm.height);
      expect(xpm.indexes.every((index) => index < xpm.palette.length)).toBe(true);
    },
  );
  fc.assert(property, runs(3000));
});

test('mbox', timeout, async () => {
  const property = fc.asyncProperty(damaged(mboxText, noise), async (text) => {
    const result = await scan(text).catch((error) => error);
    if (result instanceof Error) {
      expect(result.message).toMatch(/^it is not an mbox: /);
      return;
    }
    expect(result.offsets.length).toBeLessThanOrEqual(result.total);
    const bytes = Buffer.from(text, 'latin1').toString('latin1');
    for (const offset of result.offsets) expect(bytes.startsWith('From ', offset)).toBe(true);
  });
  await fc.assert(property, runs(1500));
});

test('MH sequences', timeout, () => {
  const words = soup('unseen:', 'cur:', '\n', ' ', '1', '99999999999999999', '-', '7-3', ':');
  fc.assert(
    fc.property(words, (text) => expectResultOrPlace(text, () => parseSequences(text, ['unseen']))),
    runs(2000),
  );

  const property = fc.property(fc.array(fc.tuple(fc.nat(40), fc.nat(40))), fc.nat(40), (pairs, number) => {
    const ranges = parseSequences(`unseen: ${pairs.map((pair) => pair.join('-')).join('\n ')}`, ['unseen']);
    expect(rangesInclude(ranges, number)).toBe(
      pairs.some(([first, last]) => first <= number && number <= last),
    );
  });
  fc.assert(property, runs(500));
});

test('colours', timeout, () => {
  const good = fc.constantFrom('#abc', '#aabbccddeeff', 'rgb:a/bb/cccc', 'rgbi:0.5/1/1e-1', 'dark red');
  const property = fc.property(damaged(good, fc.constantFrom('', '/', '.', '-', 'e', 'f', '9')), (text) => {
    const color = parseColor(text);
    if (typeof color === 'number') expect(color & 0xffffff).toBe(color);
    else expect(color ?? 'none').toMatch(/^[a-z][a-z0-9 ]*$/);
  });
  fc.assert(property, runs(3000));
});

test('encodings, ~/.netrc and Search', timeout, () => {
  const words = soup('machine ', 'h ', 'password ', 'macdef ', '"', '\\', '(', ')', '#', '\n');
  const property = fc.property(fc.uint8Array(), words, (bytes, text) => {
    expect(decodeText(Buffer.from(bytes))).not.toMatch(/\r|^\ufeff/);
    expect(findNetrcPassword(text, { protocol: 'imap', host: 'h', port: 143, user: 'u' }).password).not.toBe(
      '',
    );
    expect(parseFilter(text)?.terms ?? []).toBeInstanceOf(Array);
  });
  fc.assert(property, runs(2000));
});
