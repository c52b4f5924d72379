// Which mail client to suggest, and the key that makes a click open it.
import { MAIL_CLIENTS } from '../../config/actions.js';
import { isInstalled, shellWord } from '../../system/shell.js';
import { inTerminal } from '../../system/terminal.js';
import { providerOfHost } from '../discover/providers.js';
import type { Keys } from '../write/entry.js';
import type { PlannedMail } from '../write/planned-mail.js';

const WINDOW_CLIENTS = ['thunderbird', 'evolution', 'claws-mail', 'sylpheed', 'geary', 'kmail', 'balsa'];
const TERMINAL_CLIENTS = ['neomutt', 'mutt', 'aerc', 'alpine'];

/** The words that start a client. Undefined if it is not installed, or lacks a terminal to run in. */
function commandOf(client: string): string[] | undefined {
  if (!isInstalled(client)) return undefined;
  try {
    return TERMINAL_CLIENTS.includes(client) ? inTerminal([client]) : [client];
  } catch {
    return undefined;
  }
}

export const installedClients = () => [...WINDOW_CLIENTS, ...TERMINAL_CLIENTS].filter(commandOf);

/** The installed text clients that cannot be offered, since there is no terminal to run them in. */
export const clientsWithoutTerminal = () =>
  TERMINAL_CLIENTS.filter((client) => isInstalled(client) && !commandOf(client));

/** MailClient opens the very message. Any other client can only be started. */
export function keysFor(client: string): Keys {
  if (MAIL_CLIENTS.some((each) => each === client)) return { MailClient: client };
  return { ExecuteOnClick: commandOf(client)?.map(shellWord).join(' ') };
}

/** The installed client that has the settings of this program. neomutt reads mutt's too. */
function clientOf(program = ''): string | undefined {
  const names = program === 'mutt' ? ['mutt', 'neomutt'] : [program.toLowerCase()];
  const installed = installedClients();
  return names.find((name) => installed.includes(name));
}

/** The client that told of this mail, or else the browser for Gmail, or else the first client whose settings were read. */
export function suggestClient({ source, account }: PlannedMail, programs: string[]): string | undefined {
  const isGmail = account?.server.type === 'imap' && providerOfHost(account.server.host)?.name === 'Gmail';
  return clientOf(source) ?? (isGmail ? 'gmail' : programs.map(clientOf).find(Boolean));
}
