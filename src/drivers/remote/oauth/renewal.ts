// Gets an access token for a login. A short-lived process does the work, so that a running copy holds no code for it.
import { assetPath } from '../../../assets.js';
import { Fault, type FaultKind } from '../../../common/fault.js';
import { LIMITS } from '../../../limits.js';
import { assertProgramUnchanged, nodePath } from '../../../system/program-files.js';
import { runProgram } from '../../../system/shell.js';
import type { Server } from '../server.js';
import type { OAuthClient } from './providers.js';
import { type SignIn, signInOf } from './token-store.js';

/** What dist/renew.cjs reads on stdin. Other users could see it among the arguments. */
export interface RenewalRequest {
  server: Server;
  client: OAuthClient;
  signIn: SignIn;
}

/** What it prints. */
export type RenewalAnswer =
  { accessToken: string; lifeSeconds: number } | { kind: FaultKind; reason: string; advice?: string };

/** Time for the keyring's dialog, and for the requests of one renewal. */
export const renewalSeconds = ({ timeoutSeconds }: Server) => LIMITS.commandSeconds + 2 * timeoutSeconds;

function parseAnswer(output: string): RenewalAnswer {
  try {
    return JSON.parse(output) as RenewalAnswer;
  } catch {
    // The parser's own message would quote the output, which may be part of a token.
    return { kind: 'secret', reason: 'the renewal of the sign-in gave no answer' };
  }
}

export async function renewAccessToken(server: Server, client: OAuthClient) {
  assertProgramUnchanged();
  const request: RenewalRequest = { server, client, signIn: signInOf(server.user, client) };
  const output = await runProgram(nodePath(), [assetPath('dist', 'renew.cjs')], {
    label: 'the renewal of the sign-in',
    input: JSON.stringify(request),
    capture: true,
    secrets: [],
    // It may first have to wait for another renewal.
    seconds: 2 * renewalSeconds(server),
    // The keyring may be within reach of another copy only.
    triesOtherEnvironments: true,
    isUsable: (text) => (parseAnswer(text) as { kind?: FaultKind }).kind !== 'command',
  });
  const answer = parseAnswer(output);
  if ('kind' in answer) throw new Fault(answer.kind, answer.reason, answer);
  return { isToken: true, value: answer.accessToken, keptMs: (answer.lifeSeconds * 1000) / 2 };
}
