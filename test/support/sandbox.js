import { chmodSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { Child } from './child.js';

export const ROOT = join(import.meta.dirname, '..', '..');
export const PROGRAM = join(ROOT, 'bin', 'WMMail.cjs');

export function toPlist(value) {
  if (Array.isArray(value)) return `(${value.map(toPlist).join(', ')})`;
  if (typeof value !== 'object') return JSON.stringify(String(value));
  const entries = Object.entries(value).filter(([, each]) => each !== undefined);
  return `{\n${entries.map(([key, each]) => `  ${key} = ${toPlist(each)};\n`).join('')}}`;
}

/** A temporary HOME, and the processes and servers that live in it. */
export class Sandbox {
  home = mkdtempSync(join(tmpdir(), 'wmmail-'));
  #cleanUps = [];
  env = {
    HOME: this.home,
    PATH: `${this.path('bin')}:${process.env.PATH}:/usr/sbin:/usr/bin/mh`,
    MAIL: this.path('spool'),
    GNUSTEP_SYSTEM_ROOT: this.path('system'),
    LANG: 'C.UTF-8',
  };

  path(name) {
    return resolve(this.home, name);
  }

  write(name, content, mode = 0o600) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content);
    chmodSync(this.path(name), mode);
    return this.path(name);
  }

  read(name) {
    return existsSync(this.path(name)) ? readFileSync(this.path(name), 'utf8') : '';
  }

  lines(name) {
    return this.read(name).split('\n').slice(0, -1);
  }

  /** Writes the user's configuration. */
  configure(settings) {
    return this.write('GNUstep/Defaults/WMMail', typeof settings === 'string' ? settings : toPlist(settings));
  }

  spawn(program, args = [], { env, ...options } = {}) {
    const child = new Child(program, args, { cwd: this.home, env: { ...this.env, ...env }, ...options });
    this.onDispose(() => child.stop());
    return child;
  }

  /** Runs a program to its end. */
  async exec(program, args, { input, ...options } = {}) {
    const child = this.spawn(program, args, input === undefined ? options : { ...options, stdio: 'pipe' });
    child.process.stdin?.end(input);
    const [status] = await Promise.all([child.exited, child.closed]);
    return { status, stdout: child.stdout, stderr: child.stderr };
  }

  /** Runs a program that must succeed, and gives its output. */
  async output(program, args, options) {
    const { status, stdout, stderr } = await this.exec(program, args, options);
    if (status !== 0) throw new Error(`${program} ${args.join(' ')} gave ${status}: ${stdout}${stderr}`);
    return stdout;
  }

  start(...args) {
    return this.spawn(process.execPath, [PROGRAM, ...args]);
  }

  watch(...args) {
    return this.start('--watch', '--json', '--verbose', ...args);
  }

  run(...args) {
    return this.exec(process.execPath, [PROGRAM, ...args]);
  }

  /** The status of the first mailbox after `--once`. */
  async once(...args) {
    const { stdout, stderr } = await this.run('--once', '--json', ...args);
    if (!stdout) throw new Error(`No status: ${stderr}`);
    return JSON.parse(stdout).mailboxes[0];
  }

  onDispose(cleanUp) {
    this.#cleanUps.push(cleanUp);
  }

  async dispose() {
    for (const cleanUp of this.#cleanUps.splice(0).reverse()) await cleanUp();
    rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }
}
