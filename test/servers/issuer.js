// A real OAuth2 server (oidc-provider) in this process, and a Dovecot that asks it about each token.
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import { text } from 'node:stream/consumers';
import Provider from 'oidc-provider';
import { makeCertificate } from '../support/certificate.js';
import { Dovecot } from '../support/dovecot.js';
import { listen } from '../support/ports.js';

export const SCOPE = 'mail offline_access';

function configuration() {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const native = {
    application_type: 'native',
    redirect_uris: ['http://127.0.0.1/'],
    grant_types: ['authorization_code', 'refresh_token'],
  };
  const hour = 3600;
  return {
    clients: [
      { ...native, client_id: 'public', token_endpoint_auth_method: 'none' },
      { ...native, client_id: 'private', client_secret: 'Walrus-9' },
      { client_id: 'dovecot', client_secret: 'dovecot', grant_types: [], response_types: [] },
    ],
    scopes: SCOPE.split(' '),
    features: {
      devInteractions: { enabled: false },
      introspection: { enabled: true, allowedPolicy: () => true },
      resourceIndicators: { enabled: false },
    },
    jwks: { keys: [privateKey.export({ format: 'jwk' })] },
    cookies: { keys: ['test'] },
    findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    // A token that is used twice then ends its whole grant.
    rotateRefreshToken: true,
    ttl: { AccessToken: hour, RefreshToken: hour, Interaction: hour, Session: hour, Grant: hour },
  };
}

/**
 * `person` is who sits at the browser, or undefined for someone who denies consent. `outage` answers each request
 * in the issuer's place while it is set. `tokens` collects all that were given out.
 */
export async function startIssuer(box, { mechanisms = 'oauthbearer xoauth2' } = {}) {
  const { key, cert, path } = await makeCertificate(box, undefined, { name: 'issuer' });
  const server = https.createServer({ key, cert });
  const { port } = await listen(box, () => {}, server);
  const issuer = { url: `https://127.0.0.1:${port}`, port, person: 'ann', tokens: [], renewals: 0 };
  const provider = new Provider(issuer.url, configuration());
  const grants = [];
  provider.on('grant.success', ({ body, oidc }) => {
    issuer.tokens.push(body.access_token, body.refresh_token);
    if (oidc.params.grant_type === 'refresh_token') issuer.renewals++;
  });

  async function consent(request, response) {
    const { params } = await provider.interactionDetails(request, response);
    const { person: accountId } = issuer;
    if (!accountId) return provider.interactionFinished(request, response, { error: 'access_denied' });
    const grant = new provider.Grant({ accountId, clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    grants.push(grant);
    const result = { login: { accountId }, consent: { grantId: await grant.save() } };
    return provider.interactionFinished(request, response, result);
  }
  issuer.answer = provider.callback();
  server.on('request', (request, response) =>
    (issuer.outage ?? (request.url.startsWith('/interaction') ? consent : issuer.answer))(request, response),
  );

  issuer.revoke = async () => {
    for (const grant of grants.splice(0)) {
      await provider.AccessToken.revokeByGrantId(grant.jti);
      await grant.destroy();
    }
  };
  /** Follows the issuer's redirects as a browser does, and gives the address at which they leave it. */
  issuer.browse = async (start) => {
    const cookies = [];
    let address = start;
    while (address.startsWith(issuer.url)) {
      const request = https.get(address, { ca: cert, agent: false, headers: { cookie: cookies.join('; ') } });
      const [response] = await once(request, 'response');
      const page = await text(response);
      if (!response.headers.location) throw new Error(`The issuer said: ${page}`);
      cookies.unshift(...(response.headers['set-cookie'] ?? []).map((cookie) => cookie.split(';')[0]));
      address = new URL(response.headers.location, address).href;
    }
    return address;
  };

  const introspection = {
    introspection_mode: 'post',
    introspection_url: `https://dovecot:dovecot@localhost:${port}/token/introspection`,
    tls_ca_cert_file: box.write('issuer.pem', cert, 0o644),
    username_attribute: 'sub',
    active_attribute: 'active',
    active_value: 'true',
  };
  const lines = Object.entries(introspection).map(([name, value]) => `${name} = ${value}\n`);
  const passdb = `passdb {\ndriver = oauth2\nargs = ${box.write('oauth2.conf', lines.join(''), 0o644)}\n}`;
  const dovecot = await Dovecot.start(box, { extra: `auth_mechanisms = ${mechanisms}\n${passdb}` });
  box.env.SSL_CERT_FILE = path;
  return { issuer, dovecot };
}

export async function visit(address) {
  const [response] = await once(http.get(address, { agent: false }), 'response');
  return text(response);
}
