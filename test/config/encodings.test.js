import { expect } from 'vitest';
import { Document } from '../../src/config/document.js';
import { test } from '../support/test.js';

const WARNING = 'warning: this text is not UTF-8, so it may be misread; save the file as UTF-8';

test.for([
  ['{ a = b; c = ("Zo\xeb", \xe9); }', `1:15: ${WARNING}`],
  ['{ a = \xf0\xd2; }', `1:7: ${WARNING}`],
  ['{ a = "\\351"; }', `1:7: ${WARNING}`],
  ['\xef\xbb\xbf{ a = "\xe9"; }', `1:7: ${WARNING}`],
  ['{ a = "\\303\\251"; } // \xe9', undefined],
  ['{\0}\0', '1:2: expected a key or "}", found a NUL byte; save the file as UTF-8'],
])('the bytes %j give the problem %j', async ([bytes, expected], { box }) => {
  const path = box.write('conf', Buffer.from(bytes, 'latin1'));
  const problems = [];
  await new Document(path, problems).parse();
  expect(problems.map(({ message }) => message)).toEqual(expected ? [`${path}:${expected}`] : []);
});
