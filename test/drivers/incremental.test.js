// However a mailbox got to where it is, following it must give the counts of a fresh look.
import { appendFileSync, renameSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect } from 'vitest';
import { NumberMap } from '../../src/common/number-map.js';
import { Scanner } from '../../src/drivers/mbox/scanner.js';
import { mboxEntry, readEntry } from '../support/mail.js';
import { mboxText, scan } from '../support/mbox-soup.js';
import { FUZZ_TIMEOUT, runs } from '../support/random.js';
import { open, test } from '../support/test.js';

const timeout = { timeout: FUZZ_TIMEOUT };

test('mbox: any cuts and chunk size give the result of one pass', timeout, async () => {
  const property = fc.asyncProperty(
    mboxText,
    fc.array(fc.nat(), { maxLength: 8 }),
    fc.integer({ min: 8, max: 600 }),
    async (text, cuts, chunkBytes) => {
      let scanner = new Scanner();
      for (const size of [...cuts.map((cut) => cut % text.length), text.length].sort((a, b) => a - b)) {
        if (!scanner.canAdvanceTo(size)) scanner = new Scanner();
        const sofar = text.slice(0, size);
        expect(await scan(sofar, scanner, chunkBytes)).toEqual(await scan(sofar));
      }
    },
  );
  await fc.assert(property, runs(1500));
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

test('NumberMap behaves as a Map does, also when packed and unpacked', timeout, () => {
  const key = fc.tuple(fc.nat(40), fc.nat(2)).map(([low, high]) => low + high * 2 ** 40);
  const change = fc.tuple(fc.constantFrom('set', 'set', 'delete', 'rename', 'pack'), key, key);
  const property = fc.property(fc.array(change, { maxLength: 400, size: 'max' }), (changes) => {
    let [ours, model] = [new NumberMap(), new Map()];
    for (const [action, first, second] of changes) {
      if (action === 'pack') ours = NumberMap.unpack(ours.pack());
      else ours[action](first, second);
      if (action === 'set' || action === 'delete') model[action](first, second);
      if (action === 'rename' && !model.has(second))
        model = new Map([...model].map(([each, value]) => [each === first ? second : each, value]));
      expect([ours.size, ours.get(first), ours.has(second)]).toEqual([
        model.size,
        model.get(first),
        model.has(second),
      ]);
    }
    expect([...ours].map((each) => [each, ours.get(each)])).toEqual([...model]);
    expect(ours.latest(3)).toEqual([...model.keys()].reverse().slice(0, 3));
  });
  fc.assert(property, runs(60));
});

test('NumberMap finds the keys that another lacks, in whatever order they stand', timeout, () => {
  const keys = fc.uniqueArray(fc.nat(60), { maxLength: 50, size: 'max' });
  const property = fc.property(keys, keys, keys, (own, others, deleted) => {
    const maps = [new NumberMap(own), new NumberMap(others)];
    deleted.slice(0, 10).forEach((key, index) => maps[index % 2].delete(key));
    const [left, right] = maps.map((map) => [...map]);
    expect(maps[0].missingFrom(maps[1])).toEqual(left.filter((key) => !right.includes(key)));
  });
  fc.assert(property, runs(200));
});
