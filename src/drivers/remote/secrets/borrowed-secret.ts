// Gets a password or a token from GNOME Online Accounts or Evolution, for one login. A short-lived process
// does the asking, because the D-Bus library would otherwise stay in memory for months.
import { assetPath } from '../../../assets.js';
import { Fault } from '../../../common/fault.js';
import { plainText } from '../../../common/plain-text.js';
import { assertProgramUnchanged, nodePath } from '../../../system/program-files.js';
import { runProgram } from '../../../system/shell.js';
import { LIMITS } from '../../../limits.js';

/** The option that names the account, and so the service that has its secret. */
export type AccountService = 'GnomeAccount' | 'EvolutionAccount';

const SERVICE_NAMES: Record<AccountService, string> = {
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

/** These outcomes depend on the desktop session, so the environment of another running WMMail is worth a try. */
const SESSION_OUTCOMES: BorrowAnswer['outcome'][] = ['no service', 'no account', 'keyring absent'];

function parseAnswer(output: string): BorrowAnswer {
  try {
    return JSON.parse(output) as BorrowAnswer;
  } catch {
    // The parser's own message would quote the output, which may be part of a secret.
    return { outcome: 'no service', cause: 'there was no answer' };
  }
}

async function ask(service: AccountService, id: string): Promise<BorrowAnswer> {
  const args = [assetPath('dist', 'borrow.cjs'), service, id, wasLeftLocked ? 'no-prompt' : 'prompt'];
  try {
    const output = await runProgram(nodePath(), args, {
      label: `the request to ${SERVICE_NAMES[service]}`,
      // Reading extra certificates slows Node's start severalfold.
      env: { NODE_EXTRA_CA_CERTS: undefined },
      capture: true,
      secrets: [],
      triesOtherEnvironments: true,
      isUsable: (text) => !SESSION_OUTCOMES.includes(parseAnswer(text).outcome),
    });
    return parseAnswer(output);
  } catch (error) {
    assertProgramUnchanged();
    // The time limit ends a request whose dialog goes unanswered.
    wasLeftLocked = true;
    throw error;
  }
}

/** A fault of the kind 'secret' is retried like an outage, which is safe because no dialog opens again. */
export async function borrowSecret({ kind, id }: { kind: AccountService; id: string }) {
  const answer = await ask(kind, id);
  const serviceName = SERVICE_NAMES[kind];
  wasLeftLocked = answer.outcome === 'keyring locked';
  switch (answer.outcome) {
    case 'secret':
      if (answer.value === '') throw new Fault('secret', `${serviceName} gave an empty secret`);
      return { isToken: answer.isToken, value: answer.value };
    case 'no service':
      throw new Fault('secret', `cannot ask ${serviceName}: ${plainText(answer.cause)}`);
    case 'no account':
      throw new Fault('secret', `${serviceName} has no account ${id}`, {
        advice: 'remove this entry, and run WMMail --setup',
      });
    case 'keyring locked':
      throw new Fault('secret', `${serviceName} gave no secret, because the keyring is locked`);
    case 'keyring absent':
      throw new Fault('secret', `${serviceName} gave no secret, because there is no keyring`);
    case 'failed':
      throw new Fault(
        'secret',
        `${serviceName} gave no secret: ${plainText(answer.cause, LIMITS.mailTextCharacters)}`,
        {
          advice: 'if this lasts, sign in there again',
        },
      );
  }
}
