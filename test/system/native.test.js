import { closeSync, openSync } from 'node:fs';
import zlib from 'node:zlib';
import { describe, expect, vi } from 'vitest';
import { test } from '../support/test.js';

describe.for([
  ['as usual', false],
  ['where Node forbids its internal functions', true],
])('%s', ([, isForbidden]) => {
  async function load(onTestFinished) {
    const binding = vi.spyOn(process, 'binding');
    onTestFinished(() => binding.mockRestore());
    vi.resetModules();
    const native = await import('../../src/system/native.js');
    if (isForbidden)
      binding.mockImplementation(() => {
        throw new Error('access denied');
      });
    return native;
  }

  test("the checksum is zlib's", async ({ onTestFinished }) => {
    const { crc32 } = await load(onTestFinished);
    for (const data of ['', 'caf\u00e9', Buffer.from([1, 0, 255, 3]).subarray(1)])
      for (const before of [0, 1, 2 ** 32 - 1]) expect(crc32(data, before)).toBe(zlib.crc32(data, before));
  });

  test('a read fills its range, stops at the end of the file, and throws if it fails', async ({
    box,
    onTestFinished,
  }) => {
    const read = (await load(onTestFinished)).loadUncheckedRead();
    const [file, directory] = [box.write('digits', '0123456789'), box.path('.')].map((path) =>
      openSync(path),
    );
    onTestFinished(() => [file, directory].forEach((fd) => closeSync(fd)));
    const target = Buffer.from('--------');
    expect(read(file, target, 1, 3, 4)).toBe(3);
    expect(read(file, target, 5, 3, 8)).toBe(2);
    expect(read(file, target, 0, 8, 2 ** 32)).toBe(0);
    expect(target.toString()).toBe('-456-89-');
    expect(() => read(directory, target, 0, 1, 0)).toThrow(/EISDIR/);
  });
});
