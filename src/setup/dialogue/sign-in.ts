// The OAuth2 sign-in for an account at Microsoft or Google.
import { causeOf } from '../../common/errors.js';
import { OAUTH_PROVIDERS } from '../../drivers/remote/oauth/providers.js';
import { signIn } from '../../drivers/remote/oauth/sign-in.js';
import { forgetSignIn, listSignIns } from '../../drivers/remote/oauth/token-store.js';
import type { MailServer, SecretOption } from '../discover/mail-server.js';
import { providerOfHost } from '../discover/providers.js';
import { serverOfLogin } from '../discover/trial.js';
import type { Keys } from '../write/entry.js';
import { askPassword, askText, tell } from './ask.js';

/** Gives the value of the OAuth2 option, or undefined if the user has no client id. */
async function askClient(Provider: keyof typeof OAUTH_PROVIDERS): Promise<Keys | undefined> {
  const { name, client, needsClientSecret, registration } = OAUTH_PROVIDERS[Provider];
  if (client) return { Provider };
  tell.note(
    `${name} lets a program sign in only with a client id, and WMMail comes with none. ${registration}`,
  );
  const ClientId = await askText('Client id (empty to log in another way)');
  if (ClientId === '') return undefined;
  if (needsClientSecret)
    return { Provider, ClientId, ClientSecret: (await askPassword('Client secret')).trim() };
  const Tenant = await askText('Tenant id (empty unless the client is registered for one organization only)');
  return { Provider, ClientId, Tenant: Tenant || undefined };
}

/** A sign-in stores its token at once, since the login is tried with it. So a cancelled dialogue has to undo that. */
export class SignIns {
  readonly #newPaths: string[] = [];

  /** Gives undefined if the user has no client id, or the sign-in fails. */
  async ask(
    server: MailServer,
    { mayUseKeyring }: { mayUseKeyring: boolean },
  ): Promise<SecretOption | undefined> {
    const provider = providerOfHost(server.host)?.oauth;
    const value = provider && (await askClient(provider));
    if (!value) return undefined;
    const secret = { key: 'OAuth2', value } as const;
    const storedPaths = () => listSignIns().map(({ path }) => path);
    const before = storedPaths();
    try {
      await signIn(serverOfLogin({ server, secret }), tell.unwrapped, { mayUseKeyring });
    } catch (error) {
      tell.fault(causeOf(error));
      return undefined;
    }
    this.#newPaths.push(...storedPaths().filter((path) => !before.includes(path)));
    return secret;
  }

  /** Removes the tokens that this dialogue has added. */
  async forget(): Promise<void> {
    for (const path of this.#newPaths) await forgetSignIn(path);
  }
}
