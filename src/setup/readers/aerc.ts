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
  return accountIfValid({ server, secret, address, needs: isOAuth ? 'OAuth2' : undefined }, label, note);
}

export function readAerc(note: Note): Promise<Finding[]> {
  return readOtherFile(inConfigHome('aerc/accounts.conf'), note, (text) =>
    [...parseIni(text)].flatMap(([name, section]) => readAccount(name, section, note)),
  );
}
