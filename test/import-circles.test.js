import { Linter } from 'eslint';
import typescript from 'typescript-eslint';
import { expect } from 'vitest';
import { noImportCircle } from '../scripts/no-import-circle.js';
import { test } from './support/test.js';

test.for([
  ["import { b } from './b.js';", ['This import closes a circle: b.ts -> c.ts -> a.ts.']],
  ["import type { C } from './c.js';", ['This import closes a circle: c.ts -> a.ts.']],
  ["await import('./c.js');", ['This import closes a circle: c.ts -> a.ts.']],
  ["import { d } from './d.js';", []],
])('the linter judges %s', ([text, messages], { box }) => {
  box.write('b.ts', "export { c as b } from './c.js';");
  box.write('c.ts', "import type { A } from './a.js';");
  box.write('d.ts', "import 'node:fs';");
  const config = {
    files: ['*.ts'],
    languageOptions: { parser: typescript.parser },
    plugins: { own: { rules: { circle: noImportCircle } } },
    rules: { 'own/circle': 'error' },
  };
  const found = new Linter({ cwd: box.path('') }).verify(text, config, box.write('a.ts', text));
  expect(found.map(({ message }) => message)).toEqual(messages);
});
