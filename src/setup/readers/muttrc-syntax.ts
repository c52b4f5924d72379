// Splits a muttrc into commands and words, and expands quotes and variables. Backquotes are never run.

/** A word after expansion. */
export interface MuttValue {
  /** Backquoted parts stay as they were written. */
  text: string;
  /** Part of it comes from a command, so only mutt can tell the value. */
  isComputed: boolean;
  /** The shell command, if all of the value is one command's output. */
  command?: string;
}

const QUOTED = /'[^']*'|"(?:`[^`]*`|[^"\\`]|\\.)*"|"(?:[^"\\]|\\.)*"|`[^`]*`|\\./.source;
const TOKEN = new RegExp(`#.*|;|(?:${QUOTED}|[^\\s;#'"\`\\\\])+`, 'g');
const PIECE = /`[^`]*`|\\.|\$\{\w+\}|\$\w+|[^]/g;
const ESCAPES: Partial<Record<string, string>> = { n: '\n', r: '\n', t: '\t' };

/** Each command as its words, still quoted. */
export function commandsIn(text: string): string[][] {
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

/** The names and words in the arguments of `set`, where "=" may or may not have spaces around it. */
export function assignmentsIn(words: string[]): [name: string, word: string][] {
  const assignments: [string, string][] = [];
  const rest = [...words];
  for (let word; (word = rest.shift()) !== undefined;) {
    if (!word.includes('=') && rest[0]?.startsWith('=')) word += rest.shift() ?? '';
    const [, name = word, value] = /^(\w+)=(.*)/s.exec(word) ?? [];
    if (value !== undefined) assignments.push([name, value || (rest.shift() ?? '')]);
    else assignments.push(name.startsWith('no') ? [name.slice(2), 'no'] : [name, 'yes']);
  }
  return assignments;
}

export function expandWord(word: string, lookUp: (name: string) => MuttValue | undefined): MuttValue {
  const parts: MuttValue[] = [];
  const addText = (text: string) => parts.push({ text, isComputed: false });
  let isInDoubleQuotes = false;
  for (let at = 0; at < word.length;) {
    PIECE.lastIndex = at;
    const [piece = ''] = PIECE.exec(word) ?? [];
    at += piece.length;
    if (piece === '"') isInDoubleQuotes = !isInDoubleQuotes;
    else if (piece === "'" && !isInDoubleQuotes) {
      const [literal = ''] = word.slice(at).split("'", 1);
      addText(literal);
      at += literal.length + 1;
    } else if (piece.length === 1) addText(piece);
    else if (piece.startsWith('\\')) addText(ESCAPES[piece.slice(1)] ?? piece.slice(1));
    else if (piece.startsWith('`'))
      parts.push({ text: piece, isComputed: true, command: piece.slice(1, -1) });
    else {
      const name = piece.replace(/[${}]/g, '');
      parts.push(lookUp(name) ?? { text: process.env[name] ?? '', isComputed: false });
    }
  }
  return {
    text: parts.map(({ text }) => text).join(''),
    isComputed: parts.some(({ isComputed }) => isComputed),
    command: parts.length === 1 ? parts[0]?.command : undefined,
  };
}

/** The commands that a macro's keys type at mutt's prompt, as in "<enter-command>source work<enter>". */
export function commandsTypedBy(keys: string): string[] {
  const typed = /(?:<enter-command>|(?<=^|[>\n]):)(.*?)(?=<enter>|<return>|\^M|$)/gim;
  return Array.from(keys.matchAll(typed), ([, command = '']) => command);
}
