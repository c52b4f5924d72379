// The first part of the dialogue: which mail to watch. It fills in the plan, and changes nothing yet.
import { type FolderTree, listFolders } from '../discover/folder-tree.js';
import { findMail, type FoundMail, type LocalMail } from '../discover/found-mail.js';
import { accountEntry, describeServer, type Login, type Suggestion } from '../discover/mail-server.js';
import { isSameAccount } from '../discover/providers.js';
import { describeTotals } from '../discover/trial.js';
import type { Watched, WatchedAccount } from '../discover/watched.js';
import type { Plan } from '../write/finish.js';
import type { PlannedAccount } from '../write/planned-mail.js';
import { askAddress, findServer } from './address.js';
import { chooseSome, tell, whileShowing } from './ask.js';
import { askFolders } from './folders.js';
import { LoginQuestions, tryLogin } from './login.js';
import { askName } from './names.js';
import { checkWatchedLogins } from './password-change.js';
import type { SignIns } from './sign-in.js';

type FoundAccount = FoundMail['accounts'][number];

function describeFound(found: LocalMail | FoundAccount): string {
  const source = found.source ? ` (${found.source})` : '';
  if (found.kind === 'account') return describeServer(found.server) + source;
  const { Path } = found.entry.Options;
  return `${typeof Path === 'string' ? Path : 'tag:inbox'}: ${describeTotals(found.status)}${source}`;
}

function addressOf({ address, server: { user, host } }: FoundAccount): string {
  return address || (user.includes('@') ? user : `${user}@${host}`);
}

async function treeOfAccount(name: string, login: Login): Promise<FolderTree> {
  const inbox = accountEntry(name, login);
  const onlyInbox = { entry: inbox, count: 1, inboxes: [{ name: 'INBOX', Options: inbox.Options }] };
  if (login.server.type !== 'imap') return onlyInbox;
  const listing = listFolders(accountEntry(name, login, '**'));
  const { entry, folders, error } = await whileShowing('Listing its folders', listing);
  if (error !== undefined) tell.note(`Only the inbox will be watched: ${error}`);
  return folders.length > 1 ? { ...onlyInbox, entry, count: folders.length } : onlyInbox;
}

const OTHER_ADDRESS = {
  value: 'other address',
  label: 'Another account, by its address',
  isTicked: false,
} as const;

export class MailChooser {
  /** The watched accounts whose login has been tried. Each is tried once, as refusals can lock an account. */
  readonly #tried = new Set<WatchedAccount>();
  readonly #logins: LoginQuestions;
  #foundAccounts: FoundAccount[] = [];

  /** `bytes` is the configuration that `watched` was read from. */
  constructor(
    private readonly plan: Plan,
    private readonly watched: Watched,
    private readonly bytes: Buffer | undefined,
    signIns: SignIns,
  ) {
    this.#logins = new LoginQuestions(plan.storage, signIns);
  }

  /**
   * `addresses` come from the command line. Without any, the logins of all watched accounts are checked first. Gives
   * the programs whose settings name any mail.
   */
  async ask(addresses: string[]): Promise<string[]> {
    if (addresses.length === 0) await this.#checkLogins(this.watched.accounts);
    const found = await whileShowing('Looking for mail', findMail(this.watched, { mayUseBus: true }));
    this.#foundAccounts = found.accounts;
    const chosen = await this.#chooseFoundMail(found);
    for (const each of chosen) {
      if (each === OTHER_ADDRESS.value) continue;
      if (each.kind === 'local') this.plan.mail.push({ tree: each, source: each.source });
      else await this.#addAccount(addressOf(each), each, { isAgreed: true });
    }
    for (const address of addresses) await this.#addNextAddress(address);
    const hasNothing = this.plan.mail.length === 0 && addresses.length === 0;
    if (hasNothing || chosen.includes(OTHER_ADDRESS.value))
      while ((await this.#addNextAddress()) !== 'no more');

    const choices = await askFolders(this.plan.mail.map(({ tree }) => tree));
    for (const mail of this.plan.mail) mail.folders = choices.get(mail.tree);
    return found.programs;
  }

  get #takenNames(): string[] {
    return [...this.watched.names, ...this.plan.mail.map(({ tree }) => tree.entry.Name)];
  }

  async #chooseFoundMail({ local, accounts, notes }: FoundMail) {
    notes.forEach(tell.note);
    const choices = [...local, ...accounts].map((value) => ({
      value,
      label: describeFound(value),
      isTicked: !(value.kind === 'local' && value.isPartlyWatched),
    }));
    if (choices.length > 0)
      return chooseSome<LocalMail | FoundAccount | 'other address'>('Which mail should WMMail watch?', [
        ...choices,
        OTHER_ADDRESS,
      ]);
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
    // An entry may be named after its address, and a user name may be the part before the "@".
    const hasThisAddress = ({ name, server: { user, host } }: PlannedAccount | WatchedAccount) =>
      [name.replace(/\/INBOX$/, ''), user, `${user}@${host}`, `${user}@${host.replace(/^[^.]*\./, '')}`].some(
        isThis,
      );
    if (await this.#recheckIfWatched(address, hasThisAddress)) return 'handled';
    const known = this.#foundAccounts.find(
      (account) => isThis(addressOf(account)) || isThis(account.server.user),
    );
    const suggestion = known ?? (await findServer(address));
    if (!suggestion) return 'to be corrected';
    await this.#addAccount(address, suggestion, { isAgreed: false });
    return 'handled';
  }

  async #addAccount(
    address: string,
    suggestion: Suggestion & { name?: string },
    consent: { isAgreed: boolean },
  ): Promise<void> {
    const { server, source, otherUser = server.user } = suggestion;
    const isSame = (account: PlannedAccount | WatchedAccount) =>
      [server.user, otherUser].some((user) => isSameAccount(account.server, { ...server, user }));
    if (await this.#recheckIfWatched(address, isSame)) return;

    const login = await this.#logins.ask(suggestion, consent);
    if (!login) return;
    const name = await askName(address, login.server, suggestion.name, this.#takenNames);
    const account: PlannedAccount = {
      ...login,
      name,
      keyringItem: login.server,
      worksWith: async (secret) => (await tryLogin({ ...login, secret })) === undefined,
    };
    const tree = await treeOfAccount(name, login);
    if (login.secret.key === 'Password') await this.plan.storage.plan(account, login.secret.value);
    this.plan.mail.push({ tree, source, account });
  }

  /** Gives whether the account is watched or planned already. If it is watched, its login is checked. */
  async #recheckIfWatched(
    address: string,
    isSame: (account: PlannedAccount | WatchedAccount) => boolean,
  ): Promise<boolean> {
    const watched = this.watched.accounts.filter(isSame);
    if (watched.length === 0 && !this.plan.mail.some(({ account }) => account && isSame(account)))
      return false;
    tell.note(`${address} is watched already.`);
    await this.#checkLogins(watched);
    return true;
  }

  async #checkLogins(accounts: WatchedAccount[]): Promise<void> {
    const { path, passwordChanges, storage } = this.plan;
    const untried = accounts.filter((account) => !this.#tried.has(account));
    for (const account of untried) this.#tried.add(account);
    if (this.bytes) passwordChanges.push(...(await checkWatchedLogins(path, this.bytes, untried, storage)));
  }
}
