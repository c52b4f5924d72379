// All the mail that can be found without asking the user, less what is watched already.
import { findLocalMail, type LocalMail } from './local-mail.js';
import { isSameAccount } from './providers.js';
import type { KnownAccount } from './readers/reader.js';
import { readOtherPrograms, type Sourced } from './readers/readers.js';
import type { Watched } from './watched.js';

export interface FoundMail {
  local: LocalMail[];
  accounts: Sourced<KnownAccount>[];
  /** What was passed over, and why. */
  notes: string[];
}

/** Of several programs that know an account, the first that can supply its secret is kept. */
function eachOnce(accounts: Sourced<KnownAccount>[]): Sourced<KnownAccount>[] {
  return accounts.filter((account) => {
    const twins = accounts.filter(({ server }) => isSameAccount(server, account.server));
    return account === (twins.find(({ secret }) => secret) ?? twins[0]);
  });
}

export async function findMail(watched: Watched, options: { mayUseBus: boolean }): Promise<FoundMail> {
  const notes = new Set<string>();
  const note = (message: string) => void notes.add(message);
  const findings = await readOtherPrograms(note, options);
  const local = await findLocalMail(findings, watched, note);
  const accounts = findings
    .filter((finding) => finding.kind === 'account')
    .filter(({ server }) => !watched.accounts.some((account) => isSameAccount(account.server, server)));
  return { local, accounts: eachOnce(accounts), notes: [...notes] };
}
