// Bundles src/ into dist/. What is imported dynamically is evaluated only when a run uses it.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { build } from 'esbuild';
import { compileCatalogues } from './catalogues.js';
import { writeCompletions } from './completions.js';
import { mendDbus } from './mend-dbus.js';

/** Each becomes dist/NAME.cjs. */
const PROGRAMS = {
  main: 'src/cli/main.ts',
  setup: 'src/cli/setup-main.ts',
  panel: 'src/views/panel/main.ts',
  borrow: 'src/drivers/remote/secrets/borrow-main.ts',
  renew: 'src/drivers/remote/oauth/renew-main.ts',
};
/** What other packages may import. Each becomes dist/NAME.js. */
const EXPORTS = { index: 'src/index.ts', dockapp: 'src/dockapp/index.ts' };

const COMMON = { outdir: 'dist', bundle: true, platform: 'node', target: 'node20.19' };
// Node starts a CommonJS program sooner, and with less memory, as it needs no module loader for it.
const COMMON_JS = { ...COMMON, format: 'cjs', outExtension: { '.js': '.cjs' }, minifyWhitespace: true };

/** The libraries that the programs import, by their file in dist/. */
const libraries = {};

/** Keeps each library in a file of its own, so that a run which does not use it does not hold its source either. */
const librariesOnDemand = {
  name: 'libraries-on-demand',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[@a-z]/ }, ({ path, kind }) =>
      kind === 'entry-point' || isBuiltin(path) ? undefined : { path, namespace: 'library' },
    );
    onLoad({ filter: /.*/, namespace: 'library' }, ({ path }) => {
      const file = `libraries/${path.replace(/^@|\.js$/g, '').replaceAll('/', '-')}`;
      libraries[file] = path;
      return {
        resolveDir: 'src/system',
        contents: `
          const library = require('./program-files.ts').loadProgramFile('${file}.cjs');
          module.exports = Object.assign(library.default ?? {}, library);`,
      };
    });
  },
};

/** The licences of the packages that these bundled files belong to. */
function licencesOf(inputs) {
  const folders = inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []);
  return [...new Set(folders)].sort().flatMap((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const texts = readdirSync(folder)
      .filter((file) => /^licen[cs]e/i.test(file))
      .map((file) => readFileSync(join(folder, file), 'utf8'));
    return [`== ${name} ${version} (${license}) ==`, ...texts];
  });
}

rmSync('dist', { recursive: true, force: true });
await build({ ...COMMON, format: 'esm', entryPoints: EXPORTS });
await build({
  ...COMMON_JS,
  entryPoints: PROGRAMS,
  define: { 'import.meta.dirname': '__dirname', 'import.meta.url': '__filename' },
  plugins: [librariesOnDemand],
  minify: true,
});
const { metafile } = await build({
  ...COMMON_JS,
  entryPoints: libraries,
  // x11 is never bundled: it loads its many extensions on demand, which a bundle would undo.
  external: ['x11'],
  plugins: [mendDbus],
  metafile: true,
});
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licencesOf(Object.keys(metafile.inputs)).join('\n\n'));
compileCatalogues('dist/words');
await writeCompletions('dist/completions');
// src/cli/daemon/printer.ts has tail follow this file.
writeFileSync('dist/empty', '');
