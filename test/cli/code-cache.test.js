import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { installCopy } from '../sharing/copies.js';
import { Maildir } from '../support/mail.js';
import { test } from '../support/test.js';

const USER_CACHE = '.cache/wmmail/short-run.cache';
/** Prints whether V8 has taken the code that it was given. */
const SPY = `const vm = require('node:vm');
vm.Script = class extends vm.Script {
  constructor(...args) { super(...args); console.error(this.cachedDataRejected === false ? 'cached' : 'compiled'); }
};`;

function prepare(box) {
  const program = installCopy(box, 'app');
  const mail = new Maildir(box.path('m'));
  mail.deliver();
  box.configure({ Mailboxes: [mail.settings()] });
  const args = ['-r', box.write('spy.cjs', SPY), program, '--once', '--format', '{unread}'];
  return async () => {
    const { stdout, stderr } = await box.exec(process.execPath, args);
    return (stderr + stdout).trim().replace('\n', ' ');
  };
}

test("--once runs the build's compiled code, or else makes a cache of its own", async ({ box }) => {
  const once = prepare(box);
  expect([await once(), existsSync(box.path(USER_CACHE))]).toEqual(['cached 1', false]);
  rmSync(box.path('app/dist/short-run.cache'));
  expect([await once(), await once()]).toEqual(['compiled 1', 'cached 1']);
});

test('a cache that is damaged, or was made for another build, is not used', async ({ box }) => {
  const once = prepare(box);
  const flip = (path, at) => {
    const bytes = readFileSync(box.path(path));
    bytes[at(bytes)] ^= 1;
    writeFileSync(box.path(path), bytes);
  };
  rmSync(box.path('app/dist/short-run.cache'));
  await once();
  flip(USER_CACHE, () => 5000);
  expect([await once(), await once()]).toEqual(['compiled 1', 'cached 1']);
  // Another build id. V8 would not notice this, as the length stays the same.
  flip('app/dist/short-run.cjs', (bytes) => bytes.length - 5);
  expect(await once()).toBe('compiled 1');
});
