// Bundles src/ into dist/. What is imported dynamically is evaluated, or loaded, only when a run uses it.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { appendFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { compileCatalogues } from './catalogues.js';
import { fillCodeCache } from './fill-code-cache.js';
import { mendDbus } from './mend-dbus.js';

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'], { stdio: 'inherit' });

const COMMON = { outdir: 'dist', bundle: true, platform: 'node', target: 'node20.19', metafile: true };
// Node starts a CommonJS program sooner, as it needs no module loader for it.
const COMMON_JS = { ...COMMON, format: 'cjs', outExtension: { '.js': '.cjs' }, minifyWhitespace: true };

// x11 is left out: it loads its many extensions on demand, which a bundle would undo.
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const LIBRARIES = Object.keys(dependencies).filter((name) => name !== 'x11');
const fileOf = (library) => `libraries/${library.replace('@', '').replace('/', '-')}`;

/** Makes each library a file of its own, loaded when the code that imports it first runs. */
const librariesOnDemand = {
  name: 'libraries-on-demand',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: new RegExp(`^(${LIBRARIES.join('|')})$`) }, ({ path }) => ({
      path,
      namespace: 'library',
    }));
    onLoad({ filter: /.*/, namespace: 'library' }, ({ path }) => ({
      resolveDir: 'src/system',
      contents: `
        const library = require('./program-files.ts').loadProgramFile('${fileOf(path)}.cjs');
        module.exports = Object.assign(library.default ?? {}, library);`,
    }));
  },
};

const { metafile } = await build({
  ...COMMON_JS,
  entryPoints: Object.fromEntries(LIBRARIES.map((name) => [fileOf(name), name])),
  external: ['x11'],
  plugins: [mendDbus],
});
await build({
  ...COMMON,
  format: 'esm',
  entryPoints: { index: 'src/index.ts', dockapp: 'src/dockapp/index.ts' },
});
const PROGRAM = {
  ...COMMON_JS,
  define: { 'import.meta.dirname': '__dirname', 'import.meta.url': '__filename' },
  plugins: [librariesOnDemand],
  minify: true,
};
await build({
  ...PROGRAM,
  entryPoints: {
    main: 'src/cli/main.ts',
    setup: 'src/cli/setup-main.ts',
    panel: 'src/views/panel/main.ts',
    borrow: 'src/drivers/remote/secrets/borrow-main.ts',
  },
});
await build({
  ...PROGRAM,
  entryPoints: { 'short-run': 'src/cli/short-run.ts' },
  alias: Object.fromEntries(
    ['node:fs/promises', 'node:os', 'node:timers/promises'].map((name) => [
      name,
      './scripts/light-builtins.js',
    ]),
  ),
  // The same clock as `performance`, whose first use loads a dozen of Node's modules.
  define: { ...PROGRAM.define, 'performance.now': 'uptimeMs' },
  banner: { js: '"use strict";const uptimeMs=()=>process.uptime()*1000;' },
});

// esbuild leaves such characters in regular expressions, and one of them has V8 hold the source at twice the size.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
const readAsAscii = (path) => readFileSync(path, 'utf8').replace(/[^\0-\x7f]/g, escaped);
writeFileSync('dist/main.cjs', readAsAscii('dist/main.cjs'));
// bin/WMMail.cjs calls this function.
const shortRun = readAsAscii('dist/short-run.cjs').replace(/(?<![\w.$])import\(/g, 'importModule(');
writeFileSync(
  'dist/short-run.cjs',
  `(function (module, require, importModule, __filename, __dirname) {${shortRun}});`,
);
compileCatalogues('dist/words');
// src/cli/printer.ts has tail follow this file.
writeFileSync('dist/empty', '');

// By this last line, src/system/program-files.ts tells the files of its own build from those of another.
const codeFiles = readdirSync('dist', { recursive: true })
  .filter((name) => name.endsWith('.cjs'))
  .map((name) => join('dist', name))
  .sort();
const hash = codeFiles.reduce((sum, path) => sum.update(readFileSync(path)), createHash('sha256'));
const buildId = hash.digest('hex').slice(0, 16);
for (const path of codeFiles) appendFileSync(path, `\nvar BUILD_ID = "${buildId}";\n`);
fillCodeCache();

const packageFolder = (input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? [];
const notices = [...new Set(Object.keys(metafile.inputs).flatMap(packageFolder))].sort().map((folder) => {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const texts = readdirSync(folder)
    .filter((file) => /^licen[cs]e/i.test(file))
    .map((file) => readFileSync(join(folder, file), 'utf8'));
  return [`== ${name} ${version} (${license}) ==`, ...texts].join('\n\n');
});
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', notices.join('\n\n'));
