// `--sign-in`: an authorization code with PKCE, by way of the browser. A running copy never loads this.
import { causeOf } from '../../../common/errors.js';
import { type FaultKind, faultKindOf, faultOf } from '../../../common/fault.js';
import { startProgram } from '../../../system/shell.js';
import { browserCommand } from '../../../system/terminal.js';
import { Connection } from '../../imap/protocol/connection.js';
import { SessionRunner } from '../../pop3/session.js';
import type { Source } from '../../source.js';
import { Login } from '../login.js';
import { addressOf, type Server } from '../server.js';
import { Issuer } from './issuer.js';
import { withRedirect } from './redirect.js';
import { renewalSeconds } from './renewal.js';
import { saveRefreshToken, signInOf, withLock } from './token-store.js';

type Say = (line: string) => void;

/** Here 'command' is a keyring that does not give the token. A new one then goes to a file. */
const MENDED_BY_SIGN_IN: (FaultKind | undefined)[] = ['sign-in', 'login', 'command'];

function openBrowser(url: string, say: Say): void {
  const { child, ended } = startProgram(...browserCommand(url), { label: 'The browser' });
  child.unref();
  ended.catch((error: unknown) => say(`${causeOf(error)}. Open the address yourself.`));
}

/** Signs in one account that has the option OAuth2, and stores its refresh token. On a failure nothing is stored. */
export async function signIn(
  server: Server,
  say: Say,
  storage: { mayUseKeyring?: boolean } = {},
): Promise<void> {
  if (server.secret.kind !== 'OAuth2') throw new Error('the account has no option OAuth2');
  const { client } = server.secret;
  const stored = signInOf(server.user, client);
  const issuer = await Issuer.of(server, client);
  const { refresh_token: token } = await withRedirect(client.redirectHost, say, async (uri, answer) => {
    const { url, redeem } = await issuer.authorize(uri);
    say(`Sign in as ${stored.label} in the browser, at this address:`);
    say(url);
    say(
      'If the browser is on another machine, it ends at a page that does not load. Paste its address here.',
    );
    openBrowser(url, say);
    return redeem(await answer());
  });
  if (token === undefined)
    throw new Error('the issuer gave no refresh token; Scope may have to include offline_access');
  const isInKeyring = await withLock(stored, renewalSeconds(server), () =>
    saveRefreshToken(stored, token, storage),
  );
  say(`Signed in. The token is kept in ${isInKeyring ? 'the keyring' : stored.path}.`);
}

/** Only a login shows that the grant still holds, and that it is the right person's. Gives the error, if any. */
async function tryLogin(server: Server): Promise<unknown> {
  const { signal } = new AbortController();
  const login = Login.for(server);
  login.resume();
  try {
    await login.attempt(async (secret) => {
      if (server.protocol === 'imap') await (await Connection.open(server, secret, signal)).logOut();
      else await new SessionRunner(server).run(secret, signal, () => Promise.resolve());
    });
    return undefined;
  } catch (error) {
    return error;
  }
}

const reasonOf = (error: unknown) => faultOf(error)?.reason ?? causeOf(error);

async function signInIfNeeded(server: Server, say: Say): Promise<void> {
  const before = await tryLogin(server);
  if (before === undefined) {
    say(`${addressOf(server)} is signed in.`);
    return;
  }
  if (!MENDED_BY_SIGN_IN.includes(faultKindOf(before))) throw new Error(reasonOf(before));
  await signIn(server, say);
  const after = await tryLogin(server);
  if (after === undefined) return;
  const advice = MENDED_BY_SIGN_IN.includes(faultKindOf(after))
    ? `; sign in as this very user, and see that the account and any Scope allow ${server.protocol.toUpperCase()}`
    : '';
  throw new Error(`the token is kept, but the login failed: ${reasonOf(after)}${advice}`);
}

/** Signs in each account that needs it. Gives false if `complain` was called. */
export async function signInAll(sources: Source[], { say, complain }: { say: Say; complain: Say }) {
  // The sources of IMAP and POP3 have this field.
  const servers = sources.flatMap((source) => (source as { server?: Server }).server ?? []);
  const accounts = new Map(
    servers.filter(({ secret }) => secret.kind === 'OAuth2').map((server) => [Login.for(server), server]),
  );
  if (accounts.size === 0) complain('no mailbox has the option OAuth2; WMMail --setup can add one');
  let isFine = accounts.size > 0;
  for (const server of accounts.values()) {
    await signInIfNeeded(server, say).catch((error: unknown) => {
      complain(`cannot sign in ${addressOf(server)}: ${causeOf(error)}`);
      isFine = false;
    });
  }
  return isFine;
}
