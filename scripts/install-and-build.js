// Installs the dependencies and builds dist/, each only if it is missing or out of date.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mendGlobalGitInstall } from './mend-git-install.js';

process.chdir(join(import.meta.dirname, '..'));
mendGlobalGitInstall();

/** Holds a digest of the files that dist/ was built from. */
const BUILT_FROM = 'dist/inputs.json';

function run(command, ...args) {
  // Standard output is kept for the results of `npm start`.
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const readJson = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined);

const isInstalled = ([folder, { version, optional }]) =>
  folder === '' || optional || readJson(join(folder, 'package.json'))?.version === version;

if (!Object.entries(readJson('package-lock.json').packages).every(isInstalled)) {
  console.error('Installing dependencies...');
  // A global install from git hands its settings down to this script; they must not apply here.
  run(
    'npm',
    'ci',
    '--global=false',
    '--prefix=.',
    '--include=dev',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
  );
}

const inputs = ['src', 'po', 'scripts']
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
  .concat('package.json', 'package-lock.json', 'tsconfig.json')
  .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile())
  .sort();
const hash = createHash('sha256');
for (const path of inputs) hash.update(`\0${path}\0`).update(readFileSync(path));
const digest = hash.digest('hex');

if (readJson(BUILT_FROM) !== digest) {
  console.error('Building...');
  run(process.execPath, 'scripts/build.js');
  writeFileSync(BUILT_FROM, JSON.stringify(digest));
}
