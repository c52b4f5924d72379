// Installs the dependencies and builds dist/, each only if it is missing or out of date.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { mendGlobalGitInstall } from './mend-git-install.js';

process.chdir(join(import.meta.dirname, '..'));
mendGlobalGitInstall();

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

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

const sources = ['src', 'po']
  .filter(existsSync)
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)));
const inputs = [
  ...sources,
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  'scripts/build.js',
  'bin/WMMail.cjs',
];
if (modified('dist/main.cjs') < Math.max(...inputs.map(modified))) {
  console.error('Building...');
  run(process.execPath, 'scripts/build.js');
}
