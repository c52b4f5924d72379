// The entry point of dist/renew.cjs. It renews one sign-in, prints the access token as JSON, and ends.
import { json } from 'node:stream/consumers';
import { causeOf } from '../../../common/errors.js';
import { faultOf } from '../../../common/fault.js';
import { EndedGrant, Issuer } from './issuer.js';
import { type RenewalAnswer, type RenewalRequest, renewalSeconds } from './renewal.js';
import { endGrant, readGrant, readRefreshToken, saveRefreshToken, withLock } from './token-store.js';

async function renew({ server, client, signIn }: RenewalRequest): Promise<RenewalAnswer> {
  const issuer = await Issuer.of(server, client);
  return withLock(signIn, renewalSeconds(server), async () => {
    const grant = readGrant(signIn);
    const used = await readRefreshToken(signIn, grant);
    // From here on the issuer may have replaced the token, so the exit of the parent must not keep it from being saved.
    process.on('SIGTERM', () => undefined);
    const tokens = await issuer.refresh(used).catch(async (error: unknown) => {
      throw error instanceof EndedGrant ? await endGrant(signIn, grant, error.message) : error;
    });
    const { access_token: accessToken, expires_in: lifeSeconds = 0, refresh_token: next = used } = tokens;
    if (next !== used) await saveRefreshToken(signIn, next, { mayUseKeyring: grant.state === 'in keyring' });
    return { accessToken, lifeSeconds };
  });
}

function toAnswer(error: unknown): RenewalAnswer {
  const { kind = 'secret', reason = causeOf(error), advice } = faultOf(error) ?? {};
  return { kind, reason: kind === 'sign-in' ? reason : `cannot renew the sign-in: ${reason}`, advice };
}

void json(process.stdin)
  .then((request) => renew(request as RenewalRequest))
  .catch(toAnswer)
  .then((answer) => process.stdout.write(JSON.stringify(answer), () => process.exit()));
