// The desktop's keyring, through secret-tool.
import { runProgram, shellWord } from '../common/shell.js';
import type { MailServer } from './mail-server.js';

/** The first request may start the keyring, but asks the user nothing. */
const PROBE_SECONDS = 5;

/** The keyring holds one password for each of these. */
export type KeyringItem = Pick<MailServer, 'host' | 'user'>;

function secretTool(args: string[], { input, seconds }: { input?: string; seconds?: number } = {}) {
  return runProgram('secret-tool', args, { label: 'secret-tool', capture: true, input, seconds });
}

const attributes = ({ host, user }: KeyringItem) => ['--', 'service', 'wmmail', 'host', host, 'user', user];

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

/** Gives a function that puts back what the keyring held before. */
export async function storePassword(item: KeyringItem, password: string): Promise<() => Promise<unknown>> {
  const lookUp = () => secretTool(['lookup', ...attributes(item)]).catch(() => undefined);
  const store = (input: string) =>
    secretTool(['store', `--label=WMMail: ${item.user} at ${item.host}`, ...attributes(item)], { input });
  const earlier = await lookUp();
  await store(password);
  if ((await lookUp()) !== password) throw new Error('it does not give the password back');
  return () => (earlier === undefined ? secretTool(['clear', ...attributes(item)]) : store(earlier));
}
