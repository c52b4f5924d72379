// The first part of the dialogue: which mail to watch. It fills in the plan, and changes nothing yet.
import { askAddress, findServer } from './address.js';
import { chooseSome, tell, whileShowing } from './ask.js';
import { freeName } from './entry.js';
import type { Plan, PlannedAccount } from './finish.js';
import { askAccountFolders, askLocalFolders } from './folders.js';
import { findMail, type FoundMail } from './found-mail.js';
import type { LocalMail } from './local-mail.js';
import { askLogin, tryLogin } from './login.js';
import { describeServer, type Suggestion } from './mail-server.js';
import { askMendings } from './mending.js';
import { placePassword } from './password-place.js';
import { isSameAccount } from './providers.js';
import { describeTotals } from './trial.js';
import type { Watched, WatchedAccount } from './watched.js';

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

  /** `addresses` come from the command line. If there are any, other accounts' logins are not tried. */
  async ask(addresses: string[]): Promise<void> {
    if (addresses.length === 0) await this.#mend(this.watched.accounts);
    for (const chosen of await this.#chooseFoundMail()) {
      if (chosen.kind === 'local') this.plan.entries.push(...(await askLocalFolders(chosen)));
      else await this.#addAccount(nameOf(chosen), chosen);
    }
    for (const address of addresses) await this.#askAddress(address);
    while (await this.#askAddress());
  }

  get #names(): string[] {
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

  /** Takes the given address, or asks for one. Gives false if the user has no more. */
  async #askAddress(given?: string): Promise<boolean> {
    const question = `${this.#names.length > 0 ? 'Another' : 'Your'} mail address, to watch on its server (empty for none)`;
    let address = await askAddress(question, given);
    // The address is asked for again for as long as the user wants to correct it.
    while (address !== '' && !(await this.#addAddress(address)))
      address = await askAddress(question, address, { mustAsk: true });
    return address !== '';
  }

  /** Gives false if its server was not found, and the user wants to correct the address. */
  async #addAddress(address: string): Promise<boolean> {
    const isThis = (text: string) => text.toLowerCase() === address.toLowerCase();
    // An account is named after its address, and the pattern for its folders adds "/INBOX".
    const goesBy = ({ name, server }: PlannedAccount | WatchedAccount) =>
      isThis(name.replace(/\/INBOX$/, '')) || isThis(server.user);
    if (await this.#mendIfWatched(address, goesBy)) return true;
    const known = this.#foundAccounts.find(
      (account) => isThis(nameOf(account)) || isThis(account.server.user),
    );
    const suggestion = known ?? (await findServer(address));
    if (suggestion) await this.#addAccount(address, suggestion);
    return suggestion !== undefined;
  }

  async #addAccount(name: string, suggestion: Suggestion): Promise<void> {
    const { server, otherUser = server.user } = suggestion;
    const isSame = (account: PlannedAccount | WatchedAccount) =>
      [server.user, otherUser].some((user) => isSameAccount(account.server, { ...server, user }));
    if (await this.#mendIfWatched(name, isSame)) return;

    const account = await askLogin(freeName(name, this.#names), suggestion);
    if (!account) return;
    const planned: PlannedAccount = {
      ...account,
      item: account.server,
      folders: await askAccountFolders(account),
      worksWith: async (secret) => !(await tryLogin({ ...account, secret })),
    };
    await placePassword(planned);
    this.plan.accounts.push(planned);
  }

  /** Gives whether the account is watched or planned already. */
  async #mendIfWatched(
    name: string,
    isSame: (account: PlannedAccount | WatchedAccount) => boolean,
  ): Promise<boolean> {
    const watched = this.watched.accounts.filter(isSame);
    if (watched.length === 0 && !this.plan.accounts.some(isSame)) return false;
    tell.note(`${name} is watched already.`);
    await this.#mend(watched);
    return true;
  }

  async #mend(accounts: WatchedAccount[]): Promise<void> {
    const untried = accounts.filter((account) => !this.#tried.has(account));
    for (const account of untried) this.#tried.add(account);
    if (this.bytes) this.plan.mendings.push(...(await askMendings(this.plan.path, this.bytes, untried)));
  }
}
