// The dialogue with an issuer of tokens, by oauth4webapi. A running copy never loads this.
import * as oauth from 'oauth4webapi';
import { causeOf } from '../../../common/errors.js';
import { Fault } from '../../../common/fault.js';
import { quoteServer } from '../secrets/secret.js';
import type { Server } from '../server.js';
import { fetchFor, type HttpRequest } from './https.js';
import type { OAuthClient } from './providers.js';

/** The issuer will renew this grant no more. */
export class EndedGrant extends Error {}

/** Microsoft gives the others where a policy wants the user to sign in again. */
const ENDED = /^(invalid_grant|(interaction|login|consent)_required)$/;

/** Gives the library's error as one line. It is not kept as the cause, since it holds the issuer's whole answer. */
function explain(error: unknown, host: string, secret = ''): Error {
  if (error instanceof Fault) return error;
  const quote = (text: string) => quoteServer(text, { isToken: true, value: secret });
  if (!(error instanceof oauth.ResponseBodyError || error instanceof oauth.AuthorizationResponseError))
    return new Fault('secret', `cannot use the answer of ${host}: ${quote(causeOf(error))}`);
  const [description] =
    typeof error.error_description === 'string' ? error.error_description.split(/[\r\n]/) : [];
  const words = quote(description ? `${error.error}: ${description}` : error.error);
  if (ENDED.test(error.error)) return new EndedGrant(`${host} said: ${words}`);
  const verb = error.error === 'access_denied' ? 'denied access' : 'said';
  return new Fault(
    error.error === 'temporarily_unavailable' ? 'offline' : 'secret',
    `${host} ${verb}: ${words}`,
  );
}

const optionsFor = (server: Server) => ({
  [oauth.customFetch]: (url: string, request: HttpRequest) => fetchFor(server, url, request),
});

async function discover(server: Server, issuer: URL): Promise<oauth.AuthorizationServer> {
  const ask = (algorithm: 'oidc' | 'oauth2') =>
    oauth.discoveryRequest(issuer, { algorithm, ...optionsFor(server) });
  let response = await ask('oidc');
  if (!response.ok) response = await ask('oauth2');
  if (!response.ok)
    throw new Fault('secret', `${issuer.href} has no OAuth2 metadata`, { advice: 'check Issuer' });
  const metadata = await oauth.processDiscoveryResponse(issuer, response).catch((error: unknown) => {
    const { code, cause } = error as oauth.OperationProcessingError;
    if (code !== oauth.JSON_ATTRIBUTE_COMPARISON) throw error;
    const { body } = cause as { body: { issuer: string } };
    const name = quoteServer(body.issuer, { isToken: true, value: '' });
    throw new Fault('secret', `Issuer is ${issuer.href}, but that server calls itself ${name}`);
  });
  if (![metadata.authorization_endpoint, metadata.token_endpoint].every((url) => url?.startsWith('https://')))
    throw new Fault('secret', `${issuer.href} does not offer a sign-in over HTTPS`);
  return metadata;
}

export class Issuer {
  readonly #identity: oauth.Client;
  readonly #host: string;

  private constructor(
    private readonly server: Server,
    private readonly client: OAuthClient,
    private readonly metadata: oauth.AuthorizationServer,
  ) {
    this.#identity = { client_id: client.id };
    this.#host = new URL(client.issuer).host;
  }

  static async of(server: Server, client: OAuthClient): Promise<Issuer> {
    const { issuer, endpoints } = client;
    try {
      return new Issuer(
        server,
        client,
        endpoints ? { issuer, ...endpoints } : await discover(server, new URL(issuer)),
      );
    } catch (error) {
      throw explain(error, new URL(issuer).host);
    }
  }

  /** Gives the address for the browser, and the function that turns the browser's answer into tokens. */
  async authorize(redirectUri: string) {
    const [state, verifier] = [oauth.generateRandomState(), oauth.generateRandomCodeVerifier()];
    const url = new URL(this.metadata.authorization_endpoint ?? '');
    const parameters = {
      response_type: 'code',
      client_id: this.client.id,
      redirect_uri: redirectUri,
      scope: this.client.scope,
      login_hint: this.server.user,
      state,
      code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      ...this.client.parameters,
    };
    for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);

    const redeem = async (answer: URLSearchParams) => {
      if (answer.get('state') !== state)
        throw new Error('the answer belongs to another sign-in (its state is wrong)');
      const { metadata } = this;
      try {
        const checked = oauth.validateAuthResponse(metadata, this.#identity, answer, state);
        const response = await oauth.authorizationCodeGrantRequest(
          metadata,
          this.#identity,
          this.#proof,
          checked,
          redirectUri,
          verifier,
          optionsFor(this.server),
        );
        return await oauth.processAuthorizationCodeResponse(metadata, this.#identity, response);
      } catch (error) {
        throw explain(error, this.#host, answer.get('code') ?? '');
      }
    };
    return { url: url.href, redeem };
  }

  async refresh(refreshToken: string): Promise<oauth.TokenEndpointResponse> {
    const { metadata } = this;
    try {
      const response = await oauth.refreshTokenGrantRequest(
        metadata,
        this.#identity,
        this.#proof,
        refreshToken,
        optionsFor(this.server),
      );
      return await oauth.processRefreshTokenResponse(metadata, this.#identity, response);
    } catch (error) {
      throw explain(error, this.#host, refreshToken);
    }
  }

  /** How the client shows who it is. Basic is the standard's default, but the providers document the other way. */
  get #proof(): oauth.ClientAuth {
    const { secret, endpoints } = this.client;
    if (secret === undefined) return oauth.None();
    const takesPost =
      endpoints ?? this.metadata.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    return takesPost ? oauth.ClientSecretPost(secret) : oauth.ClientSecretBasic(secret);
  }
}
