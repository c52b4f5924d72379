// Where refresh tokens are kept. Each sign-in has a small file, which holds the token or says that the keyring does.
// So an account that is not signed in shows without a connection, a child process or a dialog.
import { closeSync, existsSync, mkdirSync, openSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { causeOf, failure, isMissing } from '../../../common/errors.js';
import { Fault } from '../../../common/fault.js';
import { nameFor, ownFolder, replaceFile } from '../../../system/own-files.js';
import { runProgram } from '../../../system/shell.js';
import type { OAuthClient } from './providers.js';

export interface SignIn {
  /** The user and the issuer's host. */
  label: string;
  path: string;
}

type Grant =
  | { state: 'in file'; refreshToken: string }
  | { state: 'in keyring' }
  /** The issuer has said so, in these words. */
  | { state: 'ended'; cause: string };
type LiveGrant = Exclude<Grant, { state: 'ended' }>;

const folder = () => join(ownFolder('XDG_DATA_HOME'), 'sign-ins');

/** Entries with the same user, issuer, client and scope share one sign-in. */
export function signInOf(user: string, { issuer, id, scope }: OAuthClient): SignIn {
  const name = nameFor(JSON.stringify([user, issuer, id, scope]));
  return { label: `${user} at ${new URL(issuer).host}`, path: join(folder(), `${name}.json`) };
}

const endedFault = (cause: string) => signInFault(`the sign-in has ended (${cause})`);
const signInFault = (reason: string) => new Fault('sign-in', reason, { advice: 'run WMMail --sign-in' });

function isWhole(grant: Grant): boolean {
  const isText = (value: unknown) => typeof value === 'string' && value !== '';
  if (grant.state === 'in keyring') return true;
  return isText(grant.state === 'in file' ? grant.refreshToken : grant.cause);
}

/** A damaged file counts as none, since signing in again mends both. */
function readRecord(path: string): (Grant & { label?: string }) | undefined {
  try {
    const record = JSON.parse(readFileSync(path, 'utf8')) as Grant | null;
    return record && isWhole(record) ? record : undefined;
  } catch (error) {
    if (isMissing(error) || error instanceof SyntaxError) return undefined;
    throw new Fault('secret', `cannot read ${path}: ${causeOf(error)}`);
  }
}

function writeRecord({ label, path }: SignIn, grant: Grant): void {
  try {
    replaceFile(path, `${JSON.stringify({ label, ...grant })}\n`);
  } catch (error) {
    throw failure(`cannot save the sign-in in ${path}`, error);
  }
}

/** Throws if the account needs signing in. */
export function readGrant({ path }: SignIn): LiveGrant {
  const record = readRecord(path);
  if (record?.state === 'in file' || record?.state === 'in keyring') return record;
  throw record?.state === 'ended' ? endedFault(record.cause) : signInFault('not signed in');
}

function secretTool(verb: string[], path: string, input?: string): Promise<string> {
  const args = [...verb, 'service', 'wmmail', 'sign-in', basename(path, '.json')];
  return runProgram('secret-tool', args, {
    label: 'secret-tool',
    capture: true,
    input,
    secrets: input ? [input] : [],
  });
}

export async function readRefreshToken({ path }: SignIn, grant: LiveGrant): Promise<string> {
  if (grant.state === 'in file') return grant.refreshToken;
  try {
    return await secretTool(['lookup'], path);
  } catch (error) {
    // A look-up fails alike for a missing item and a cancelled dialog. A search shows locked items too.
    if ((await secretTool(['search'], path).catch(() => undefined)) === '')
      throw signInFault('the keyring no longer has the sign-in');
    throw new Fault('command', `the keyring did not give the sign-in: ${causeOf(error)}`);
  }
}

/** Gives whether the keyring took the token. */
export async function saveRefreshToken(signIn: SignIn, refreshToken: string, { mayUseKeyring = true } = {}) {
  const store = () =>
    secretTool(['store', `--label=WMMail sign-in: ${signIn.label}`], signIn.path, refreshToken);
  const isInKeyring =
    mayUseKeyring &&
    (await store().then(
      () => true,
      () => false,
    ));
  writeRecord(signIn, isInKeyring ? { state: 'in keyring' } : { state: 'in file', refreshToken });
  return isInKeyring;
}

/** Notes that the grant has ended, so that the issuer is not asked again. Gives the fault to throw. */
export async function endGrant(signIn: SignIn, grant: LiveGrant, cause: string): Promise<Fault> {
  if (grant.state === 'in keyring') await secretTool(['clear'], signIn.path).catch(() => undefined);
  writeRecord(signIn, { state: 'ended', cause });
  return endedFault(cause);
}

/**
 * Runs `work` while no other process does so for this sign-in, since two renewals at once destroy a grant whose token
 * rotates. Node has no call for a lock, so flock takes it on a file that stays open here. It ends with this process.
 */
export async function withLock<T>({ path }: SignIn, waitSeconds: number, work: () => Promise<T>): Promise<T> {
  let fd: number;
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    fd = openSync(`${path}.lock`, 'a', 0o600);
  } catch (error) {
    throw failure(`cannot write in ${dirname(path)}`, error);
  }
  try {
    const { spawn } = process.getBuiltinModule('node:child_process');
    const flock = spawn('flock', ['-w', String(waitSeconds), '3'], {
      stdio: ['ignore', 'ignore', 'ignore', fd],
    });
    const status = await new Promise((resolve, reject) => {
      flock.on('exit', resolve).on('error', (error) => reject(failure('cannot run flock', error)));
    });
    if (status !== 0) throw new Error(`cannot lock ${path}.lock within ${waitSeconds} s`);
    return await work();
  } finally {
    closeSync(fd);
  }
}

export function listSignIns(): SignIn[] {
  const names = existsSync(folder()) ? readdirSync(folder()).filter((name) => name.endsWith('.json')) : [];
  return names.map((name) => {
    const path = join(folder(), name);
    try {
      return { label: readRecord(path)?.label ?? name, path };
    } catch {
      // One file that cannot be read must not hide the others.
      return { label: name, path };
    }
  });
}

export async function forgetSignIn(path: string): Promise<void> {
  const isInKeyring = readRecord(path)?.state === 'in keyring';
  // Where the keyring once failed to take a new token, it may still hold an older one.
  await secretTool(['clear'], path).catch(async (error: unknown) => {
    if (isInKeyring && (await secretTool(['search'], path)) !== '') throw error;
  });
  for (const file of [path, `${path}.lock`]) rmSync(file, { force: true });
}
