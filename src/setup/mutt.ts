// Where mutt and neomutt look for mail: each value that `folder` and `spoolfile` are given.
import { homedir } from 'node:os';
import { basename, dirname } from 'node:path';
import { withTilde } from './entry.js';
import { inConfigHome, inHome, type Note, type Place, readOtherFile, resolveIn } from './other-files.js';

const QUOTED = /'[^']*'|"(?:[^"\\]|\\.)*"|`[^`]*`|\\./.source;
const TOKEN = new RegExp(`#.*|[;=]|(?:${QUOTED}|[^\\s;=#'"\`\\\\])+`, 'g');

/** Each command as its words, with "=" a word of its own. */
function commandsIn(text: string): string[][] {
  return text
    .replaceAll('\\\n', '')
    .split('\n')
    .flatMap((line) => {
      const commands: string[][] = [[]];
      for (const [token] of line.matchAll(TOKEN)) {
        if (token === ';') commands.push([]);
        else if (!token.startsWith('#')) commands.at(-1)?.push(token);
      }
      return commands;
    });
}

class Muttrc {
  readonly #variables = new Map([['folder', inHome('Mail')]]);
  readonly #filesRead = new Set<string>();

  constructor(private readonly note: Note) {}

  async read(file: string): Promise<Place[]> {
    if (this.#filesRead.has(file)) return [];
    this.#filesRead.add(file);
    return readOtherFile(file, this.note, async (text) => {
      const places: Place[] = [];
      for (const [command, ...words] of commandsIn(text)) {
        if (command === 'set')
          places.push(...words.flatMap((_, at) => this.#set(file, words.slice(at, at + 4))));
        const sourced = command === 'source' ? this.#value(words[0] ?? '') : undefined;
        // A name that ends in "|" is a command.
        if (sourced && !sourced.endsWith('|'))
          places.push(...(await this.read(resolveIn(dirname(file), sourced))));
      }
      return places;
    });
  }

  /** Undefined if only running something could tell. */
  #value(word: string): string | undefined {
    if (word.includes('`')) return undefined;
    return word.replace(
      /'([^']*)'|\\(.)|"|\$\{?(\w+)\}?/g,
      (_, quoted?: string, escaped?: string, name?: string) =>
        quoted ?? escaped ?? (name && (this.#variables.get(name) ?? process.env[name])) ?? '',
    );
  }

  #set(file: string, [name = '', equals, word = '', next = '']: string[]): Place[] {
    if (equals !== '=') return [];
    // Before a folder's name, "=" means the same as "+".
    const value = this.#value(word === '=' ? `+${next}` : word);
    if (value !== undefined) this.#variables.set(name, value);
    if (!/^(folder|spool_?file)$/.test(name) || value === '') return [];
    const written = value?.replace(/^[+=]/, () => `${this.#variables.get('folder') ?? ''}/`);
    if (written === undefined || /^(\w+:\/\/|\{)/.test(written)) {
      const reason = written === undefined ? 'it comes from a command' : 'it is not on this machine';
      this.note(`Skipped ${name} in ${withTilde(file)}: ${reason}`);
      return [];
    }
    const path = resolveIn(homedir(), written);
    const place = { name: basename(path), path, pattern: '', source: 'mutt' };
    return [name === 'folder' ? { ...place, pattern: '/**', types: ['maildir', 'mbox', 'mh'] } : place];
  }
}

export async function findMuttPlaces(note: Note): Promise<Place[]> {
  const files = [
    ...['.muttrc', '.mutt/muttrc', '.neomuttrc', '.neomutt/neomuttrc'].map(inHome),
    ...['mutt/muttrc', 'mutt/neomuttrc', 'neomutt/neomuttrc', 'neomutt/muttrc'].map(inConfigHome),
  ];
  const muttrc = new Muttrc(note);
  const places: Place[] = [];
  for (const file of files) places.push(...(await muttrc.read(file)));
  // Folders go first, so that a spool file among them is not offered again.
  return places.sort((a, b) => b.pattern.length - a.pattern.length);
}
