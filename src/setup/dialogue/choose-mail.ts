// The first part of the dialogue: which mail to watch. It fills in the plan, and changes nothing yet.
import { askAddress, findServer } from './address.js';
import { chooseSome, tell, whileShowing } from './ask.js';
import { freeName } from '../write/entry.js';
import type { Plan, PlannedAccount } from '../write/finish.js';
import { askAccountFolders, askLocalFolders } from './folders.js';
import { findMail, type FoundMail, type LocalMail } from '../discover/found-mail.js';
import { askLogin, tryAccountLogin } from './login.js';
import { describeServer, type Suggestion } from '../discover/mail-server.js';
import { checkWatchedLogins } from './password-change.js';
import { planPasswordStorage } from './password-storage.js';
import { isSameAccount } from '../discover/providers.js';
import { describeTotals } from '../discover/trial.js';
import type { Watched, WatchedAccount } from '../discover/watched.js';

type FoundAccount = FoundMail['accounts'][number];

function describeFound(found: LocalMail | FoundAccount): string {
  const text =
    found.kind === 'account'
      ? describeServer(found.server)
      : `${found.entry.Options.Path ?? 'tag:inbox'}: ${describeTotals(found.status)}`;
  return found.source ? `${text} (${found.source})` : text;
}

function nameOf({ address, server: { user, host } }: FoundAccount): string {
  return address || (user.includes('@') ? user : `${user}@${host}`);
}

export class MailChooser {
  /** The watched accounts whose login has been tried. Each is tried once, as refusals can lock an account. */
  readonly #tried = new Set<WatchedAccount>();
  #foundAccounts: FoundAccount[] = [];

  /** `bytes` is the configuration that `watched` was read from. */
  constructor(
    private readonly plan: Plan,
    private readonly watched: Watched,
    private readonly bytes: Buffer | undefined,
  ) {}

  /** `addresses` come from the command line. Without any, the logins of all watched accounts are checked first. */
  async ask(addresses: string[]): Promise<void> {
    if (addresses.length === 0) await this.#checkLogins(this.watched.accounts);
    for (const chosen of await this.#chooseFoundMail()) {
      if (chosen.kind === 'local') this.plan.entries.push(...(await askLocalFolders(chosen)));
      else await this.#addAccount(nameOf(chosen), chosen);
    }
    for (const address of addresses) await this.#addNextAddress(address);
    while ((await this.#addNextAddress()) !== 'no more');
  }

  get #takenNames(): string[] {
    const { entries, accounts } = this.plan;
    return [...this.watched.names, ...entries.map(({ Name }) => Name), ...accounts.map(({ name }) => name)];
  }

  async #chooseFoundMail(): Promise<(LocalMail | FoundAccount)[]> {
    const { local, accounts, notes } = await whileShowing(
      'Looking for mail',
      findMail(this.watched, { mayUseBus: true }),
    );
    this.#foundAccounts = accounts;
    notes.forEach(tell.note);
    const choices = [...local, ...accounts].map((value) => ({ value, label: describeFound(value) }));
    if (choices.length > 0) return chooseSome('Which mail should WMMail watch?', choices);
    tell.note(`Found no ${this.watched.names.length > 0 ? 'further ' : ''}mail on this machine.`);
    return [];
  }

  /** Takes the given address, or else asks for one. */
  async #addNextAddress(given?: string): Promise<'handled' | 'no more'> {
    const question = `${this.#takenNames.length > 0 ? 'Another' : 'Your'} mail address, to watch on its server (empty for none)`;
    let address = await askAddress(question, given);
    // The address is asked for again for as long as the user wants to correct it.
    while (address !== '' && (await this.#addAddress(address)) === 'to be corrected')
      address = await askAddress(question, address, { mustAsk: true });
    return address === '' ? 'no more' : 'handled';
  }

  /** The user may choose to correct an address for which no server was found. */
  async #addAddress(address: string): Promise<'handled' | 'to be corrected'> {
    const isThis = (text: string) => text.toLowerCase() === address.toLowerCase();
    // Set-up names an entry after its address, with "/INBOX" added if the other folders have an entry too.
    const hasThisAddress = ({ name, server }: PlannedAccount | WatchedAccount) =>
      isThis(name.replace(/\/INBOX$/, '')) || isThis(server.user);
    if (await this.#recheckIfWatched(address, hasThisAddress)) return 'handled';
    const known = this.#foundAccounts.find(
      (account) => isThis(nameOf(account)) || isThis(account.server.user),
    );
    const suggestion = known ?? (await findServer(address));
    if (!suggestion) return 'to be corrected';
    await this.#addAccount(address, suggestion);
    return 'handled';
  }

  async #addAccount(name: string, suggestion: Suggestion): Promise<void> {
    const { server, otherUser = server.user } = suggestion;
    const isSame = (account: PlannedAccount | WatchedAccount) =>
      [server.user, otherUser].some((user) => isSameAccount(account.server, { ...server, user }));
    if (await this.#recheckIfWatched(name, isSame)) return;

    const account = await askLogin(freeName(name, this.#takenNames), suggestion);
    if (!account) return;
    const planned: PlannedAccount = {
      ...account,
      keyringItem: account.server,
      folders: await askAccountFolders(account),
      worksWith: async (secret) => (await tryAccountLogin({ ...account, secret })) === undefined,
    };
    await planPasswordStorage(planned);
    this.plan.accounts.push(planned);
  }

  /** Gives whether the account is watched or planned already. If it is watched, its login is checked. */
  async #recheckIfWatched(
    name: string,
    isSame: (account: PlannedAccount | WatchedAccount) => boolean,
  ): Promise<boolean> {
    const watched = this.watched.accounts.filter(isSame);
    if (watched.length === 0 && !this.plan.accounts.some(isSame)) return false;
    tell.note(`${name} is watched already.`);
    await this.#checkLogins(watched);
    return true;
  }

  async #checkLogins(accounts: WatchedAccount[]): Promise<void> {
    const untried = accounts.filter((account) => !this.#tried.has(account));
    for (const account of untried) this.#tried.add(account);
    if (this.bytes)
      this.plan.passwordChanges.push(...(await checkWatchedLogins(this.plan.path, this.bytes, untried)));
  }
}
