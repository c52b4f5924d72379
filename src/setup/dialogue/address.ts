// Asks for a mail address and finds its server, or lets the user name the server.
import { causeOf } from '../../common/errors.js';
import { askText, choose, tell, whileShowing } from './ask.js';
import { DATABASE_HOST, discover, domainOf, fromProviderList } from '../discover/discover.js';
import {
  isHostName,
  isPort,
  isUserName,
  type MailServer,
  type Suggestion,
  usualPort,
} from '../discover/mail-server.js';

/** Each question suggests the value in `old`. */
export async function askServer(old: MailServer): Promise<MailServer> {
  const validateHost = (text: string) =>
    isHostName(text) ? undefined : 'Expected a name alone, like imap.example.org';
  const host = (await askText('Server', old.host, validateHost)).toLowerCase();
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

const validateAddress = (text: string) =>
  text === '' || domainOf(text) ? undefined : 'This is no address; expected one like ann@example.org';

/** Gives an address, or '' for none. A valid `given` address is taken without a question, unless `mustAsk` is set. */
export async function askAddress(question: string, given = '', { mustAsk = false } = {}): Promise<string> {
  const complaint = validateAddress(given);
  if (complaint) tell.fault(`${given}: ${complaint}`);
  return given && !complaint && !mustAsk ? given : askText(question, given, validateAddress);
}

/** Gives undefined if no server is found and the user wants to correct the address. */
export async function findServer(address: string): Promise<Suggestion | undefined> {
  const domain = domainOf(address) ?? '';
  const listed = fromProviderList({ address, domain });
  if (listed) return listed;

  tell.note(
    `To find the server, set-up asks ${domain} and Thunderbird's public database at ${DATABASE_HOST}. The database is told the domain, but not your address.`,
  );
  try {
    return await whileShowing(`Looking for the server of ${domain}`, discover({ address, domain }));
  } catch (error) {
    tell.fault(causeOf(error));
  }
  const way = await choose('What now?', [
    { value: 'address', label: 'Correct the address, or try again' },
    { value: 'server', label: 'Name the server myself' },
  ]);
  if (way === 'address') return undefined;
  return {
    server: await askServer({
      type: 'imap',
      host: `imap.${domain}`,
      port: 993,
      security: 'TLS',
      user: address,
    }),
  };
}
