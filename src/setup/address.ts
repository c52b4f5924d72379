// The questions that lead to a server.
import { causeOf } from '../common/errors.js';
import { askText, choose, say, whileShowing } from './ask.js';
import { discover, type Discovery, domainOf } from './discover.js';
import { isHostName, isPort, isUserName, type MailServer, usualPort } from './providers.js';

export async function askServer(old: MailServer): Promise<MailServer> {
  const hostFault = (text: string) =>
    isHostName(text) ? undefined : 'Expected a name alone, like imap.example.org';
  const host = (await askText('Server', old.host, hostFault)).toLowerCase();
  const kinds = (['imap', 'pop3'] as const).flatMap((type) =>
    (['TLS', 'StartTLS', 'None'] as const).map((security) => ({
      value: { type, security },
      label: `${type.toUpperCase()}, ${security === 'None' ? 'not encrypted' : security}`,
    })),
  );
  const isOld = ({ type, security }: Partial<MailServer>) => type === old.type && security === old.security;
  const kind = await choose(
    'Protocol',
    kinds.sort((a, b) => Number(isOld(b.value)) - Number(isOld(a.value))),
  );
  const port = await askText('Port', String(isOld(kind) ? old.port : usualPort(kind)), (text) =>
    isPort(Number(text)) ? undefined : 'Expected a number from 1 to 65535',
  );
  const user = await askText('User name', old.user, (text) =>
    isUserName(text) ? undefined : 'A user name is needed',
  );
  return { ...kind, host, port: Number(port), user };
}

const addressFault = (text: string) =>
  text === '' || domainOf(text) ? undefined : 'This is no address; expected one like ann@example.org';

/** Asks for an address, unless one is given, and finds its server. Undefined if there is no further one. */
export async function askAddress(
  message: string,
  given = '',
): Promise<{ address: string; found: Discovery } | undefined> {
  const fault = addressFault(given);
  if (fault) say.fault(`${given}: ${fault}`);
  let address = given && !fault ? given : await askText(message, given, addressFault);
  for (let domain; (domain = domainOf(address)); address = await askText(message, address, addressFault)) {
    const found = await whileShowing(`Looking for the server of ${domain}`, discover(address, domain)).catch(
      (error: unknown) => say.fault(causeOf(error)),
    );
    if (found) return { address, found };
    const way = await choose('What now?', [
      { value: 'address', label: 'Correct the address, or try again' },
      { value: 'server', label: 'Name the server myself' },
    ]);
    const guess = {
      type: 'imap',
      host: `imap.${domain}`,
      port: 993,
      security: 'TLS',
      user: address,
    } as const;
    if (way === 'server') return { address, found: { server: await askServer(guess) } };
  }
  return undefined;
}
