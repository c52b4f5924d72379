// aerc's accounts.conf, which has a section for each account and a URL as its `source`.
import { homedir } from 'node:os';
import { inConfigHome, type Note, readOtherFile, resolveIn } from './other-files.js';
import { type IniSection, parseIni } from './ini-file.js';
import { type Finding, noteOtherProtocol, offerCommand, parseServerUrl, accountIfValid } from './findings.js';

function readAccount(name: string, section: IniSection, note: Note): Finding[] {
  const { source = '', from = '', 'source-cred-cmd': command = '' } = section;
  const label = `aerc's account ${name}`;
  const [, scheme = '', rest = ''] = /^([a-z\d+]+):\/\/(.*)/.exec(source) ?? [];
  if (scheme === 'maildir' || scheme === 'maildirpp')
    return [{ kind: 'place', name, path: resolveIn(homedir(), rest), pattern: '/**', types: ['maildir'] }];
  // notmuch has a reader of its own.
  if (scheme === 'notmuch') return [];
  if (scheme.startsWith('jmap')) return noteOtherProtocol(label, 'JMAP', note);

  const server = parseServerUrl(source);
  if (!server) {
    note(`Skipped ${label}: its source is not understood`);
    return [];
  }
  if (scheme === 'imap+insecure') server.security = 'None';
  const isOAuth = scheme.includes('oauth');
  // With a token_endpoint the command prints a refresh token, which only aerc's own client id can redeem.
  const isUsable = !rest.includes('token_endpoint=');
  const secret = isUsable ? offerCommand(isOAuth ? 'TokenCommand' : 'PasswordCommand', command) : undefined;
  const address = /[^\s<>"]+@[^\s<>"]+/.exec(from)?.[0];
  return accountIfValid(
    { name, server, secret, address, needs: isOAuth ? 'OAuth2' : undefined },
    label,
    note,
  );
}

/** aerc reads its file with go-ini. There "#" or ";" ends a value, unless that is in backquotes or triple quotes. */
function readValue(written: string): string {
  const [, , verbatim] = /^(`|""")(.*)\1/.exec(written) ?? [];
  return (
    verbatim ??
    written
      .replace(/[#;].*/, '')
      .trim()
      .replace(/^"([^"]*)"$|^'([^']*)'$/, '$1$2')
  );
}

/** go-ini's title for the keys before the first section. aerc gives those to every account. */
const SHARED = 'DEFAULT';

export function readAerc(note: Note): Promise<Finding[]> {
  return readOtherFile(inConfigHome('aerc/accounts.conf'), note, (text) => {
    const joined = text.replace(/^\s*[#;].*/gm, '').replace(/\\\n[ \t]*/g, '');
    const sections = parseIni(`[${SHARED}]\n${joined}`, readValue);
    const shared = sections.get(SHARED);
    sections.delete(SHARED);
    if (sections.size === 0) throw new Error('it has no [section]');
    return [...sections].flatMap(([name, section]) => readAccount(name, { ...shared, ...section }, note));
  });
}
