// The desktop's keyring, through secret-tool.
import { execFile } from 'node:child_process';
import { causeOf } from '../common/errors.js';
import { LIMITS } from '../limits.js';
import { shellWord } from './entry.js';
import type { MailServer } from './providers.js';

/** A keyring may be started by the first question, but asks the user nothing for it. */
const PROBE_SECONDS = 5;

/** A password goes by stdin, where other users cannot see it. */
function secretTool(args: string[], input = '', seconds: number = LIMITS.commandSeconds): Promise<string> {
  return new Promise((resolve, reject) => {
    const { stdin } = execFile('secret-tool', args, { timeout: seconds * 1000 }, (error, stdout, stderr) => {
      if (error) reject(new Error(stderr.trim() || (error.killed ? 'no answer' : causeOf(error))));
      else resolve(stdout);
    });
    stdin?.on('error', () => undefined).end(input);
  });
}

const attributes = ({ host, user }: MailServer) => ['--', 'service', 'wmmail', 'host', host, 'user', user];

export function hasKeyring(): Promise<boolean> {
  return secretTool(['search', 'service', 'wmmail-probe'], '', PROBE_SECONDS).then(
    () => true,
    () => false,
  );
}

export function lookupCommand(server: MailServer): string {
  return ['secret-tool', 'lookup', ...attributes(server)].map(shellWord).join(' ');
}

/** Gives a function that puts back what the keyring held before. */
export async function storePassword(server: MailServer, password: string): Promise<() => Promise<unknown>> {
  const lookUp = () => secretTool(['lookup', ...attributes(server)]).catch(() => undefined);
  const store = (secret: string) =>
    secretTool(['store', `--label=WMMail: ${server.user} at ${server.host}`, ...attributes(server)], secret);
  const earlier = await lookUp();
  await store(password);
  if ((await lookUp()) !== password) throw new Error('it does not give the password back');
  return () => (earlier === undefined ? secretTool(['clear', ...attributes(server)]) : store(earlier));
}
