// The option OAuth2, and the providers that it can name.
import type { Options } from '../../driver.js';
import type { Protocol } from '../endpoint.js';

/** WMMail as one issuer of tokens knows it. */
export interface OAuthClient {
  id: string;
  secret: string | undefined;
  scope: string;
  issuer: string;
  /** Absent where the issuer's metadata gives them. */
  endpoints?: { authorization_endpoint: string; token_endpoint: string };
  /** The name for this machine in the address to which the browser is sent back. */
  redirectHost: string;
  /** What else the issuer needs to be asked, in order to give a refresh token. */
  parameters: Record<string, string>;
}

type IssuerFacts = Omit<OAuthClient, 'id' | 'secret'>;

export interface OAuthProvider {
  name: string;
  needsClientSecret: boolean;
  /** The place for an id that has been registered for WMMail itself. Another program's must never go here. */
  client?: { id: string; secret?: string };
  /** How to get a client id. */
  registration: string;
  readFacts(options: Options, protocol: Protocol): IssuerFacts;
}

export const OAUTH_PROVIDERS: Record<'microsoft' | 'google', OAuthProvider> = {
  microsoft: {
    name: 'Microsoft',
    needsClientSecret: false,
    client: undefined,
    registration:
      'Add an app registration at https://entra.microsoft.com, with the platform "Mobile and desktop" and the redirect URI http://localhost. A work account mostly needs its administrator to consent.',
    readFacts(options, protocol) {
      const tenant = options.text('Tenant')?.trim() ?? 'common';
      if (!/^\w[\w.-]*$/.test(tenant)) options.reject('Tenant', "expected the organization's domain or id");
      const base = `https://login.microsoftonline.com/${tenant}`;
      return {
        scope: `https://outlook.office.com/${protocol === 'imap' ? 'IMAP' : 'POP'}.AccessAsUser.All offline_access`,
        issuer: `${base}/v2.0`,
        // The metadata of "common" has a placeholder for its issuer, and so cannot be verified.
        endpoints: {
          authorization_endpoint: `${base}/oauth2/v2.0/authorize`,
          token_endpoint: `${base}/oauth2/v2.0/token`,
        },
        redirectHost: 'localhost',
        parameters: {},
      };
    },
  },
  google: {
    name: 'Google',
    needsClientSecret: true,
    client: undefined,
    registration:
      'Create an OAuth client of the type "Desktop app" at https://console.cloud.google.com, and add yourself as a test user. While the client is in "Testing", a sign-in lasts 7 days.',
    readFacts: () => ({
      scope: 'https://mail.google.com/',
      issuer: 'https://accounts.google.com',
      endpoints: {
        authorization_endpoint: 'https://accounts.google.com/o/oauth2/v2/auth',
        token_endpoint: 'https://oauth2.googleapis.com/token',
      },
      redirectHost: '127.0.0.1',
      parameters: { access_type: 'offline', prompt: 'consent' },
    }),
  },
};

function readIssuer(options: Options): IssuerFacts {
  const issuer = options.requiredText('Issuer').trim();
  const url = URL.canParse(issuer) ? new URL(issuer) : undefined;
  if (issuer !== '' && (url?.protocol !== 'https:' || url.username || url.password))
    options.reject('Issuer', 'expected an HTTPS address, such as "https://login.example.org"');
  const scope = options.requiredText('Scope').trim();
  // OpenID Connect ignores this scope unless the user is asked to consent.
  const needsConsent = scope.split(' ').includes('offline_access');
  return { scope, issuer, redirectHost: '127.0.0.1', parameters: needsConsent ? { prompt: 'consent' } : {} };
}

/** `options` is the dictionary OAuth2. */
export function readOAuthClient(options: Options, protocol: Protocol): OAuthClient {
  const [hasProvider, hasIssuer] = [options.has('Provider'), options.has('Issuer')];
  if (hasProvider === hasIssuer)
    options.reject('Provider', 'give either Provider (microsoft or google) or Issuer');
  const provider =
    hasIssuer && !hasProvider
      ? undefined
      : OAUTH_PROVIDERS[options.choice('Provider', ['microsoft', 'google']) ?? 'microsoft'];
  const builtIn = options.has('ClientId') ? undefined : provider?.client;
  const hasSecret = options.has('ClientSecret') || (provider?.needsClientSecret && !builtIn);
  return {
    id: builtIn?.id ?? options.requiredText('ClientId').trim(),
    secret: hasSecret ? options.requiredText('ClientSecret').trim() : builtIn?.secret,
    ...(provider ? provider.readFacts(options, protocol) : readIssuer(options)),
  };
}
