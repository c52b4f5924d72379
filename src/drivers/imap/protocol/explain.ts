// Turns imapflow's errors into typed faults in plain words.
// imapflow marks some of its errors only by their wording, which is why package.json pins its version.
import { Fault } from '../../../common/fault.js';
import { formatBytes, LIMITS } from '../../../limits.js';
import {
  closedError,
  delayIn,
  HangUp,
  loginError,
  needsOAuthError,
  noStartTlsError,
} from '../../remote/refusals.js';
import { quoteServer, type Secret } from '../../remote/secrets/secret.js';
import type { ImapFlowClient } from './client.js';
import { partOf, Rejection, type Reply, textOf } from './syntax.js';

interface ImapError extends Error {
  code?: string;
  reason?: string;
  response?: string | Reply;
  responseStatus?: string;
  responseText?: string;
  serverResponseCode?: string;
  authenticationFailed?: boolean;
}

function wordsOf(error: ImapError, secret: Secret): string {
  const { response } = error;
  const parsedCode = typeof response === 'object' ? partOf(response.attributes?.[0]).section?.[0] : undefined;
  const code = error.serverResponseCode ?? textOf(parsedCode);
  const text = error.responseText ?? error.reason ?? (typeof response === 'string' ? response : '');
  return quoteServer(code ? `[${code}] ${text}` : text, secret);
}

const isClosure = ({ code = '' }: ImapError) =>
  /^(NoConnection|EConnectionClosed|ClosedAfter|ECONNRESET)/.test(code);

/** A server may hang up on a command that it does not know, with its reason in a BAD. */
export function explainClosure(secret: Secret, { lastComplaint, byeReason }: ImapFlowClient): Fault {
  return closedError(quoteServer([lastComplaint, byeReason].filter(Boolean).join('; '), secret));
}

/** imapflow's error in words for people, and free of the secret. */
export function explainError(cause: unknown, secret: Secret, client: ImapFlowClient): Error {
  if (cause instanceof Fault) return cause;
  const error = cause as ImapError;
  const words = wordsOf(error, secret);
  if (error.responseStatus === 'NO' || error.responseStatus === 'BAD')
    return delayIn('the server said', words) ?? new Rejection(`the server said: ${words}`);
  if (/(support|possible).* STARTTLS|STARTTLS is not possible/.test(error.message)) return noStartTlsError();
  if (/TooLarge|TooLong/.test(error.code ?? '')) {
    return new Error(
      `the server sent a line longer than the limit of ${formatBytes(LIMITS.protocolLineBytes)}`,
    );
  }
  if ('errno' in error && client.lastComplaint === undefined) return error;
  return isClosure(error) || 'errno' in error ? explainClosure(secret, client) : new Error(error.message);
}

/** The same for an error on the way to being logged in. */
export function explainLogin(cause: unknown, secret: Secret, client: ImapFlowClient): Error {
  if (cause instanceof Fault) return cause;
  const error = cause as ImapError;
  const alert = quoteServer(client.lastAlert ?? '', secret);
  const words = [wordsOf(error, secret), alert].filter(Boolean).join('; ');
  const offersOAuth = [...client.capabilities.keys()].some((name) => /^AUTH=.*OAUTH/.test(name));
  if (error.message === 'Unsupported authentication mechanism')
    return new Error('the server takes no OAuth2 token');
  if (error.message === 'Login is disabled') {
    if (!client.secureConnection && !offersOAuth)
      return new Error('the server takes no password in clear; try Security = StartTLS or TLS');
    return offersOAuth ? needsOAuthError() : new Error('the server takes no login by password');
  }
  const wasAnswered = error.responseStatus !== undefined || isClosure(error);
  if (!error.authenticationFailed && !(client.rawSensitiveCommand && wasAnswered))
    return explainError(error, secret, client);
  if (words === '' && isClosure(error)) return new HangUp(closedError('').message);
  return loginError(words, {
    couldUseOAuth: offersOAuth && !secret.isToken && error.responseStatus === 'NO',
  });
}
