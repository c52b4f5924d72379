// The mail that commits 4ae97f1 (version 1), e7bd796 (version 2) and 7e0b4ae (version 3) saw as they wrote the files
// beside this one. In each scene "one" and "two" were announced; in the last two they were acknowledged; in the last,
// "three" came and the program ended before its alert. The files named "journal" are of that last scene, with 300
// older unread messages before "one". From version 2 on, every message but "one" has a Date.
import { appendFileSync } from 'node:fs';
import { Dovecot } from '../../support/dovecot.js';
import { FROM_LINE } from '../../support/mail.js';

export const SCENES = ['announced', 'acknowledged', 'owed'];

export function textOf(subject, version) {
  const date = version === 1 || subject === 'one' ? '' : 'Date: Mon, 5 Jan 2026 10:00:00 +0000\n';
  return `From: Ann <ann@example.org>\nSubject: ${subject}\nMessage-ID: <${subject}@example.org>\n${date}\nText.\n`;
}

export const OLDER_MAIL = Array.from({ length: 300 }, (_, index) => `older${index}`);

export async function setUp(box, type, version) {
  const dovecot = ['imap', 'pop3'].includes(type) ? await Dovecot.start(box) : undefined;
  const path = dovecot?.maildir().path ?? box.path('mail');
  // The server's UIDVALIDITY, and with it the UIDLs, must be the same each time.
  if (dovecot) box.write(`${path}/dovecot-uidlist`, `3 V1700000000 N1 G${'ab'.repeat(16)}\n`, 0o666);
  const Options = type === 'command' ? { Command: 'cat ~/count' } : { Path: path };
  const Mailboxes = [dovecot?.settings(type) ?? { Type: type, Options }];
  box.configure({ ExecuteOnNew: 'echo "$WMMAIL_SUBJECT" >> ~/alerts', Mailboxes });

  let count = 0;
  const deliver = (subject) => {
    const text = textOf(subject, version);
    box.write('count', String(++count));
    if (type === 'mbox') appendFileSync(path, `${FROM_LINE}${text}\n`);
    else if (type !== 'mh') box.write(`${path}/new/${1_700_000_000 + count}.R1.host,U=${count}`, text, 0o644);
    else (box.write(`${path}/${count}`, text), box.write(`${path}/.mh_sequences`, `unseen: 1-${count}\n`));
  };
  return { deliver, path, settings: Mailboxes[0] };
}
