import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Dovecot } from '../support/dovecot.js';
import { Maildir } from '../support/mail.js';
import { configureMutt, startTerminal } from '../support/mutt.js';
import { hover, messageRow, scrollPanel, startDocked } from '../support/panel.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

test.for([
  ['mutt', 'a Maildir'],
  ['neomutt', 'a Maildir'],
  ['mutt', 'Dovecot'],
  ['neomutt', 'Dovecot'],
])(
  'after a scroll, a click on the third message shows it in %s, from %s',
  async ([MailClient, from], { box }) => {
    const terminal = await startTerminal(box);
    box.env.TERMINAL = 'term';
    const dovecot = from === 'Dovecot' && (await Dovecot.start(box));
    if (dovecot) configureMutt(box, dovecot);
    const mail = dovecot ? dovecot.maildir() : new Maildir(box.path('m'));
    for (let place = 20; place >= 1; place--) {
      const name = mail.deliver({ subject: `s${place}`, body: `Text ${place}.\n` });
      const time = Date.now() / 1000 - 60 * place;
      utimesSync(join(mail.path, 'new', name), time, time);
    }
    box.configure({ MailClient, Mailboxes: [dovecot ? dovecot.settings('imap') : mail.settings()] });

    const { desktop, icon } = await startDocked(box);
    await until(async () => (await box.run('--list')).stdout.includes('s20'));
    await hover(desktop, icon);
    const panel = await until(async () =>
      (await desktop.windowsOf('WMMailPanel')).find(({ height }) => height === 600),
    );
    await scrollPanel(desktop, panel, 2);
    await desktop.click(messageRow(panel, 2));
    expect(await terminal.shows(/Text \d+/)).toContain('Text 7.');
  },
);
