// An ESLint rule against import circles. Those of the usual plugins skip `import type`, which this one follows too.
import { readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

const cache = new Map();

/** The project's own files that a text imports, statically or not, each with the offset of its name. */
function importsIn(text, path) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({ path: resolve(dirname(path), fileName.replace(/\.js$/, '.ts')), pos }));
}

function importsOfFile(path) {
  const modified = statSync(path, { throwIfNoEntry: false })?.mtimeMs;
  if (modified === undefined) return [];
  if (cache.get(path)?.modified !== modified)
    cache.set(path, { modified, imports: importsIn(readFileSync(path, 'utf8'), path) });
  return cache.get(path).imports;
}

/** The shortest chain of imports that leads from `start` to `goal`, if there is one. */
function findChain(start, goal) {
  const chains = new Map([[start, [start]]]);
  for (const [path, chain] of chains) {
    if (path === goal) return chain;
    for (const next of importsOfFile(path))
      if (!chains.has(next.path)) chains.set(next.path, [...chain, next.path]);
  }
  return undefined;
}

export const noImportCircle = {
  meta: { type: 'problem', messages: { circle: 'This import closes a circle: {{chain}}.' }, schema: [] },
  create: (context) => ({
    Program() {
      const { filename, sourceCode } = context;
      for (const { path, pos } of importsIn(sourceCode.text, filename)) {
        const chain = findChain(path, filename)?.map((each) => relative(dirname(filename), each));
        const loc = sourceCode.getLocFromIndex(pos);
        if (chain) context.report({ loc, messageId: 'circle', data: { chain: chain.join(' -> ') } });
      }
    },
  }),
};
