import { LIMITS } from '../limits.js';
import { plainText } from './plain-text.js';

const SECRETS_IN_COMMANDS = [
  /(?:pass(?:word|phrase|wd)?|secret|token|pw)\w*=["']?([^\s"'&;]+)/gi,
  /(?:--[\w-]*(?:pass(?:word|phrase|wd)?|secret|token)|Bearer)\s+["']?([^\s"']+)/gi,
  /(?:\/\/|(?:-u|--user)[\s=]*)["']?[^\s:/]+:([^\s"'@]+)/g,
];
/** What `echo` or `printf` is given, unless it goes to stderr. */
const PRINTED = /\b(?:echo|printf)\s+([^|;&>\n]+)(?=\|(?!\|)|[;\n]|&&|$|>(?!&2|\s*\/dev\/stderr))/g;
const COLOURS = new RegExp(String.raw`\x1b\[[\d;]*m`, 'g');

export interface Run {
  /** The command's text. */
  command: string;
  /** What it printed on stdout. */
  output?: string;
  /** Given, even if empty, for a command that deals in secrets. */
  secrets?: string[];
}

function mayHoldSecret(line: string, { command, output = '', secrets }: Run): boolean {
  const found = (pattern: RegExp) => Array.from(command.matchAll(pattern), ([, text = '']) => text);
  const suspects = [...output.split(/[\r\n]/), ...SECRETS_IN_COMMANDS.flatMap(found)];
  if (secrets) {
    // A word by itself may be the secret, sent the wrong way. And the shell quotes the command in its
    // complaints, which may be a password written under the wrong key.
    if (!/\s/.test(line.trim()) || line.startsWith('/bin/sh: ')) return true;
    suspects.push(...secrets, ...[output, ...found(PRINTED)].flatMap((text) => text.split(/[\s"']/)));
  }
  return suspects.some((text) => text.trim() !== '' && line.includes(text.trim()));
}

/** ": " and the last line of a command's stderr; nothing if there is none, or it may hold a secret. */
export function lastWords(lines: string[], run: Run): string {
  const line = lines.at(-1)?.replace(COLOURS, '');
  // Under `sh -x` any line may be part of a command, with its variables filled in.
  const isTraced = lines.some((each) => /^\++ /.test(each));
  if (line === undefined || isTraced || mayHoldSecret(line, run)) return '';
  return `: ${plainText(line, LIMITS.mailTextCharacters)}`;
}
