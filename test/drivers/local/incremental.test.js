// However a mailbox got to where it is, following it must give the counts of a fresh look.
import { appendFileSync, renameSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect } from 'vitest';
import { LatestIds } from '../../../src/drivers/local/latest-ids.js';
import { Scanner } from '../../../src/drivers/mbox/scanner.js';
import { FROM_LINE, mboxEntry, readEntry } from '../../support/mail.js';
import { mboxText, scan } from '../../support/mbox-soup.js';
import { FUZZ_TIMEOUT, runs } from '../../support/random.js';
import { open, test } from '../../support/test.js';

const timeout = { timeout: FUZZ_TIMEOUT };

test('mbox: any cuts and chunk size give the result of one pass', timeout, async () => {
  const property = fc.asyncProperty(
    mboxText,
    fc.array(fc.nat(), { maxLength: 8 }),
    fc.integer({ min: 8, max: 600 }),
    async (text, cuts, chunkBytes) => {
      let scanner = new Scanner();
      let reported = new Set();
      for (const size of [...cuts.map((cut) => cut % text.length), text.length].sort((a, b) => a - b)) {
        if (!scanner.canAdvanceTo(size)) scanner = new Scanner();
        const sofar = text.slice(0, size);
        expect(await scan(sofar, scanner, chunkBytes)).toEqual(await scan(sofar));
        const { ids, present, gone } = scanner.changes.describe(scanner.unread);
        reported = new Set(ids ?? [...reported, ...present].filter((id) => !gone.includes(id)));
        scanner.changes.commit();
        expect(reported).toEqual(new Set(scanner.unread.keys()));
      }
    },
  );
  await fc.assert(property, runs(1500));
});

test('mbox: an append reports the message before it again only if that was unfinished', async () => {
  const [first, second, third] = [mboxEntry(), mboxEntry(), mboxEntry()];
  const scanner = new Scanner();
  const reportedAfter = async (text) => {
    const { ids } = await scan(text, scanner);
    const places = scanner.changes.describe(scanner.unread).present?.map((id) => ids.indexOf(id));
    scanner.changes.commit();
    return places;
  };
  await reportedAfter(first);
  expect(await reportedAfter(first + second.slice(0, second.indexOf('\n\n')))).toEqual([1]);
  expect(await reportedAfter(first + second + third)).toEqual([1, 2]);
});

test.for([
  ['text', 'a '],
  ['an attachment', 'aa'],
])('mbox: a separator after %s is found wherever the search of 8 KiB ends', async ([, filling]) => {
  const entry = (length) => `${FROM_LINE}To: a\n\n${''.padEnd(length, filling)}\n\n`;
  for (let length = 8000; length < 8250; length++) {
    const entries = [entry(10), entry(length), entry(10), entry(10)];
    const offsets = entries.map((_, index) => entries.slice(0, index).join('').length);
    expect((await scan(entries.join(''))).offsets).toEqual(offsets);
  }
});

test('mbox: a flag is read whole wherever a slice of the header ends', async () => {
  const status = `X-Evolution: ${' '.repeat(30)}00000001-0010\n`;
  for (let length = 850; length < 1050; length++) {
    const text = `${FROM_LINE}X-Pad: ${'x'.repeat(length)}\n${status}\nText.\n`;
    expect(await scan(text)).toMatchObject({ total: 1, ids: [] });
  }
});

const steps = (...kinds) =>
  fc.array(fc.tuple(fc.constantFrom(...kinds), fc.nat(), fc.boolean()), { minLength: 4, maxLength: 14 });

test(
  'mbox: appends, half messages, truncations and replacements of a large file',
  timeout,
  async ({ box }) => {
    const filler = Array.from({ length: 30 }, (_, index) =>
      (index % 3 ? readEntry : mboxEntry)({ body: `${'x'.repeat(12_000)}\n` }),
    );
    const property = fc.asyncProperty(
      steps('append', 'append', 'half', 'truncate', 'rewrite', 'replace'),
      async (actions) => {
        const Path = box.write('mbox', filler.join(''));
        const followed = await open(box, { Type: 'mbox', Options: { Path } });
        await followed.read();
        for (const [action, number, isChecked] of actions) {
          const rewritten = filler.toSpliced(number % 30, 1, mboxEntry(), readEntry(), filler[0]).join('');
          if (action === 'append') appendFileSync(Path, number % 2 ? mboxEntry() : readEntry());
          if (action === 'half') appendFileSync(Path, readEntry().slice(0, number % 150));
          if (action === 'truncate') truncateSync(Path, statSync(Path).size - (number % 5000));
          if (action === 'rewrite') writeFileSync(Path, rewritten);
          if (action === 'replace') renameSync(box.write('next', rewritten), Path);
          if (isChecked)
            expect(await followed.counts()).toEqual(
              await (await open(box, { Type: 'mbox', Options: { Path } })).counts(),
            );
        }
      },
    );
    await fc.assert(property, runs(30, { isSlow: true }));
  },
);

test('LatestIds finds what a sort of the whole set would', timeout, () => {
  const entry = fc.tuple(fc.nat(400), fc.nat(150));
  const action = fc.constantFrom('add', 'add', 'add high', 'add high', 'remove', 'remove highest');
  const changes = fc.array(fc.tuple(action, entry, fc.nat(6)), { maxLength: 500, size: 'max' });
  const property = fc.property(
    fc.array(entry, { maxLength: 300, size: 'max' }),
    changes,
    (start, changes) => {
      const ranks = new Map(start);
      const sort = (ids) => ids.sort((a, b) => ranks.get(a) - ranks.get(b) || a - b);
      const latest = new LatestIds(sort);
      const sorted = () => sort([...ranks.keys()]).reverse();
      for (const [action, [id, rank], count] of changes) {
        if (action.startsWith('remove')) {
          for (const each of action === 'remove' ? [id] : sorted().slice(0, count)) ranks.delete(each);
        } else {
          ranks.set(id, action === 'add' ? rank : rank + 150);
          latest.add(id);
        }
        expect(latest.among(ranks, count)).toEqual(sorted().slice(0, count));
      }
    },
  );
  fc.assert(property, runs(30));
});
