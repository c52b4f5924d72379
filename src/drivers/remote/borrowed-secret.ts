// Gets a password or a token from GNOME Online Accounts or Evolution, for one login. A short-lived process
// does the asking, because the D-Bus library would otherwise stay in memory for months.
import { existsSync } from 'node:fs';
import { assetPath } from '../../assets.js';
import { causeOf } from '../../common/errors.js';
import { Fault } from '../../common/fault.js';
import { plainText } from '../../common/plain-text.js';
import { runProgram } from '../../common/shell.js';
import { LIMITS } from '../../limits.js';

/** The option that names the account, and so the service that has its secret. */
export type Lender = 'GnomeAccount' | 'EvolutionAccount';

export const LENDER_NAMES: Record<Lender, string> = {
  GnomeAccount: 'GNOME Online Accounts',
  EvolutionAccount: "Evolution's account service",
};

/** What dist/borrow.cjs prints. */
export type BorrowAnswer =
  | { outcome: 'secret'; value: string; isToken: boolean }
  | { outcome: 'no account' | 'keyring locked' | 'keyring absent' }
  | { outcome: 'no service' | 'failed'; cause: string };

/** Set once the user has left the keyring locked. Later logins then wait for it without another dialog. */
let wasLeftLocked = false;

async function ask(lender: Lender, id: string): Promise<BorrowAnswer> {
  // Over months, an upgrade may remove the Node that is running.
  const node = existsSync(process.execPath) ? process.execPath : '/proc/self/exe';
  const args = [assetPath('dist', 'borrow.cjs'), lender, id, wasLeftLocked ? 'no-prompt' : 'prompt'];
  const label = `the request to ${LENDER_NAMES[lender]}`;
  // Reading extra certificates slows Node's start severalfold.
  const env = { NODE_EXTRA_CA_CERTS: undefined };
  const output = await runProgram(node, args, { label, env, capture: true, secrets: [] }).catch(
    (error: unknown) => {
      // The time runs out while a dialog goes unanswered.
      wasLeftLocked = true;
      throw new Fault('command', causeOf(error));
    },
  );
  try {
    return JSON.parse(output) as BorrowAnswer;
  } catch {
    // The parser's own message would quote the output, which may be part of a secret.
    throw new Fault('command', `${label} got no answer`);
  }
}

export async function borrowSecret({ kind, id }: { kind: Lender; id: string }) {
  const answer = await ask(kind, id);
  const lender = LENDER_NAMES[kind];
  wasLeftLocked = answer.outcome === 'keyring locked';
  switch (answer.outcome) {
    case 'secret':
      if (answer.value === '') throw new Fault('secret', `${lender} gave an empty secret`);
      return { isToken: answer.isToken, value: answer.value };
    case 'no service':
      // Like a failed command, it may work for a copy that was started in another session.
      throw new Fault('command', `cannot ask ${lender}: ${plainText(answer.cause)}`);
    case 'no account':
      throw new Fault('secret', `${lender} has no account ${id}`, {
        advice: 'remove this entry, and run WMMail --setup',
      });
    case 'keyring locked':
      throw new Fault('secret', `${lender} gave no secret, because the keyring is locked`);
    case 'keyring absent':
      throw new Fault('secret', `${lender} gave no secret, because there is no keyring`);
    case 'failed':
      throw new Fault(
        'secret',
        `${lender} gave no secret: ${plainText(answer.cause, LIMITS.mailTextCharacters)}`,
        {
          advice: 'if this lasts, sign in there again',
        },
      );
  }
}
