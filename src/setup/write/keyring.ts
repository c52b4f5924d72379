// The passwords that set-up keeps in the desktop's keyring, through secret-tool.
import { runProgram, shellWord } from '../../system/shell.js';
import type { MailServer } from '../discover/mail-server.js';

/** Long enough for the keyring's daemon to start. The probe opens no dialog, so it never waits for the user. */
const PROBE_SECONDS = 5;

/** The keyring holds one password for each host and user. */
export type KeyringItem = Pick<MailServer, 'host' | 'user'>;

function secretTool(args: string[], { input, seconds }: { input?: string; seconds?: number } = {}) {
  return runProgram('secret-tool', args, { label: 'secret-tool', capture: true, input, seconds });
}

const SERVICE = ['--', 'service', 'wmmail'];
const attributes = ({ host, user }: KeyringItem) => [...SERVICE, 'host', host, 'user', user];

export function hasKeyring(): Promise<boolean> {
  return secretTool(['search', 'service', 'wmmail-probe'], { seconds: PROBE_SECONDS }).then(
    () => true,
    () => false,
  );
}

/** The PasswordCommand that reads an item. */
export function lookupCommand(item: KeyringItem): string {
  return ['secret-tool', 'lookup', ...attributes(item)].map(shellWord).join(' ');
}

/** Gives a function that puts back what the keyring held before. It gives up at the first dialog that is declined. */
export async function storePassword(item: KeyringItem, password: string): Promise<() => Promise<unknown>> {
  const lookUp = () => secretTool(['lookup', ...attributes(item)]);
  const store = (input: string) =>
    secretTool(['store', `--label=WMMail: ${item.user} at ${item.host}`, ...attributes(item)], { input });
  // A failed `lookup` could mean a missing item or a declined dialog, whereas `search` opens no dialog.
  const earlier = (await secretTool(['search', ...attributes(item)])) === '' ? undefined : await lookUp();
  const undo = () => (earlier === undefined ? removePassword(item) : store(earlier));
  await store(password);
  if ((await lookUp().catch(() => undefined)) === password) return undo;
  await undo().catch(() => undefined);
  throw new Error('it does not give the password back');
}

/** The items that set-up has stored. Tokens have the same service, but another kind of label. */
export async function listPasswords(): Promise<KeyringItem[]> {
  if (!(await hasKeyring())) return [];
  const found = await secretTool(['search', '--all', '--unlock', ...SERVICE]).catch(() => '');
  return Array.from(found.matchAll(/^label = WMMail: (.+) at (\S+)$/gm), ([, user = '', host = '']) => ({
    user,
    host,
  }));
}

export const removePassword = (item: KeyringItem) => secretTool(['clear', ...attributes(item)]);
