// Follows a muttrc as mutt would, into sourced files, hooks and macros, and collects the mailboxes that it names.
import { dirname } from 'node:path';
import { withTilde } from '../write/entry.js';
import { inHome, type Note, readOtherFile, resolveIn } from './other-files.js';
import { assignmentsIn, commandsIn, commandsTypedBy, expandWord, type MuttValue } from './muttrc-syntax.js';

/** Files that source each other could otherwise be read without end. */
const MOST_FILES_READ = 1000;
const LOGIN_VARIABLE = /^(imap|pop|ssl)_|^from$/;
const MAILBOX_VARIABLE = /^(folder|spool_?file|pop_host)$/;
/** Stands for the user's own variables that a command's output may have set, as by "source 'gpg -d file |'". */
const UNSEEN = 'my_*';

export const isMuttUrl = (text: string) => /^([\w+]+:\/\/|\{)/.test(text);

/** The variables that one file or hook sets. People keep a file for each account, and this keeps them apart. */
export class MuttScope {
  readonly variables = new Map<string, MuttValue>();
  /** It sets folder, spoolfile or pop_host to a server, and so describes an account of its own. */
  namesServer = false;

  constructor(
    readonly file: string,
    readonly parent?: MuttScope,
  ) {}

  get(name: string): MuttValue | undefined {
    return this.variables.get(name) ?? this.parent?.get(name);
  }

  /** Like `get`, but a secret that another account's file sets must not go to this account's server. */
  getSecret(name: string, accountFile = this.file): MuttValue | undefined {
    if (!this.variables.has(name)) return this.parent?.getSecret(name, accountFile);
    return this.namesServer && this.file !== accountFile ? undefined : this.variables.get(name);
  }

  expand(word: string): MuttValue {
    return expandWord(
      word,
      (name) => this.get(name) ?? (name.startsWith('my_') ? this.get(UNSEEN) : undefined),
    );
  }

  isWithin(file: string): boolean {
    return this.file === file || (this.parent?.isWithin(file) ?? false);
  }
}

/** A path or URL, and the variable or command that names it. */
export interface MuttMailbox {
  namedBy: string;
  text: string;
  scope: MuttScope;
}

export class Muttrc {
  readonly mailboxes: MuttMailbox[] = [];
  /** What hooks and macros would run later, each once. The commands of one item run together. */
  readonly #later = new Map<string, { commands: Set<string>; scope: MuttScope }>();
  readonly #accountHooks: { pattern: string; commands: string }[] = [];
  #filesRead = 0;

  constructor(private readonly note: Note) {}

  async read(file: string): Promise<void> {
    const defaults = new MuttScope('');
    defaults.variables.set('folder', { text: inHome('Mail'), isComputed: false });
    await this.#source(file, defaults);
    // The loop also visits what is added while it runs.
    for (const { commands, scope } of this.#later.values())
      await this.#run([...commands].join('\n'), new MuttScope(scope.file, scope));
  }

  /** The variables that mutt would log in with: those of `scope`, changed by the account-hooks that match a URL. */
  async loginScope(scope: MuttScope, urls: string[]): Promise<MuttScope> {
    const hooked = new MuttScope(scope.file, scope);
    for (const { pattern, commands } of [...this.#accountHooks])
      if (urls.some((url) => matchesHook(pattern, url))) await this.#run(commands, hooked);
    return hooked;
  }

  async #source(file: string, parent: MuttScope): Promise<void> {
    if (parent.isWithin(file) || ++this.#filesRead > MOST_FILES_READ) return;
    const scope = new MuttScope(file, parent);
    await readOtherFile(file, this.note, (text) => this.#run(text, scope).then(() => []));
    // Variables pass to the file that sourced this one, except the login variables of a file that names its own server.
    for (const [name, value] of scope.variables)
      if (!scope.namesServer || !LOGIN_VARIABLE.test(name)) parent.variables.set(name, value);
  }

  async #run(text: string, scope: MuttScope): Promise<void> {
    for (const [command = '', ...words] of commandsIn(text)) {
      const values = words.map((word) => scope.expand(word));
      const texts = values.map((value) => value.text);
      if (command === 'set') {
        for (const [name, word] of assignmentsIn(words)) this.#set(name, scope.expand(word), scope);
      } else if (command === 'unset' || command === 'reset') {
        // Of the variables that count here, only those of TLS have a default that is not empty.
        const emptied = texts.filter((name) => command === 'unset' || !name.startsWith('ssl_'));
        for (const name of emptied) scope.variables.set(name, { text: '', isComputed: false });
      } else if (command === 'source') {
        // A name that ends in "|" is a command.
        for (const { text: name, isComputed } of values) {
          if (isComputed || name.endsWith('|')) this.#skipSource(scope);
          else await this.#source(resolveIn(dirname(scope.file), name), scope);
        }
      } else if (command.endsWith('mailboxes') && !command.startsWith('un')) {
        // Only URLs count here. Local mail is found through $folder and $spoolfile.
        for (const url of texts.filter(isMuttUrl))
          this.mailboxes.push({ namedBy: command, text: url, scope });
      } else if (command === 'macro' || command === 'push') {
        for (const commands of texts.flatMap(commandsTypedBy)) this.#runLater(commands, scope);
      } else if (command.endsWith('-hook')) this.#addHook(command, texts, scope);
    }
  }

  #skipSource(scope: MuttScope): void {
    this.note(`Skipped a source line in ${withTilde(scope.file)}: it needs a command to be run`);
    scope.variables.set(UNSEEN, { text: '?', isComputed: true });
  }

  #addHook(hook: string, texts: string[], scope: MuttScope): void {
    const [pattern = '', ...rest] = texts.filter((text) => text !== '-noregex');
    // Some hooks, such as startup-hook, take no pattern.
    const commands = rest.length > 0 ? rest.join(' ') : pattern;
    if (hook === 'account-hook') this.#accountHooks.push({ pattern, commands });
    else this.#runLater(commands, scope, `${scope.file} ${hook} ${pattern}`);
  }

  /** Hooks with the same `occasion` may describe one account between them. */
  #runLater(commands: string, scope: MuttScope, occasion = commands): void {
    const item = this.#later.get(occasion) ?? { commands: new Set(), scope };
    this.#later.set(occasion, item);
    item.commands.add(commands);
  }

  #set(name: string, value: MuttValue, scope: MuttScope): void {
    if (!MAILBOX_VARIABLE.test(name) || value.text === '') {
      scope.variables.set(name, value);
    } else if (value.isComputed) {
      this.note(`Skipped ${name} in ${withTilde(scope.file)}: it comes from a command`);
    } else {
      // Before a folder's name, "+" and "=" stand for $folder.
      const text = value.text.replace(/^[+=]/, () => `${scope.get('folder')?.text ?? ''}/`);
      scope.variables.set(name, { text, isComputed: false });
      scope.namesServer ||= isMuttUrl(text) || name === 'pop_host';
      this.mailboxes.push({ namedBy: name, text, scope });
    }
  }
}

function matchesHook(pattern: string, url: string): boolean {
  try {
    return url.includes(pattern) || new RegExp(pattern, 'i').test(url);
  } catch {
    return false;
  }
}
