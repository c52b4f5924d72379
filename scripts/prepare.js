// Installs the dependencies and builds dist/, each only if it is missing or out of date.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

process.chdir(join(import.meta.dirname, '..'));

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function run(command, ...args) {
  // Standard output is kept for the results of `npm start`.
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// npm writes its own copy of the lock file a moment before the real one.
const LOCK_FILE_SLACK_MS = 5000;
const installedAt = modified('node_modules/.package-lock.json');
if (!existsSync('node_modules/esbuild') || installedAt + LOCK_FILE_SLACK_MS < modified('package-lock.json')) {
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

const sources = readdirSync('src', { recursive: true }).map((name) => join('src', name));
const inputs = [...sources, 'package.json', 'package-lock.json', 'tsconfig.json', 'scripts/build.js'];
if (modified('dist/main.cjs') < Math.max(...inputs.map(modified))) {
  console.error('Building...');
  run(process.execPath, 'scripts/build.js');
}
