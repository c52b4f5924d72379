import { existsSync, readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { PASSWORD } from '../../support/dovecot.js';
import { test } from '../../support/test.js';
import { CONFIG, counts, finish, startServers, write } from '../journey.js';
import { Terminal } from '../terminal.js';

test('an account at Microsoft signs in, and neither a cancelled dialogue nor --uninstall leaves its token', async ({
  box,
}) => {
  const routes = { 'outlook.office365.com:993': 'imaps', 'login.microsoftonline.com:443': undefined };
  const { dovecot, standIns } = await startServers(box, { 'ann@outlook.com': PASSWORD }, routes);
  dovecot.maildir('', 'ann@outlook.com').deliver();
  // This Dovecot takes a token as if it were the password.
  const tokens = { token_type: 'Bearer', access_token: PASSWORD, refresh_token: 'lasting', expires_in: 3600 };
  standIns.pages['login.microsoftonline.com/common/oauth2/v2.0/token'] = JSON.stringify(tokens);
  box.env.BROWSER = 'true';
  const tokenFiles = () =>
    readdirSync(box.path('.local/share'), { recursive: true }).filter((name) => name.endsWith('.json'));

  const upToTheLastQuestion = async () => {
    const terminal = await Terminal.start(box, '--setup', 'ann@outlook.com');
    await terminal.answer('Log in at outlook.office365.com?');
    await terminal.shows('entra.microsoft.com');
    await terminal.answer('Client id', 'my-client');
    await terminal.answer('Tenant id');
    await terminal.shows('Paste its address here');
    const asked = new URL(/https:\/\/login\S+/.exec(await terminal.screen())[0]).searchParams;
    await terminal.tmux(
      'send-keys',
      `${asked.get('redirect_uri')}?code=c&state=${asked.get('state')}`,
      'Enter',
    );
    await terminal.shows('1 unread of 1');
    await terminal.answer('A short name');
    await finish(terminal);
    expect(tokenFiles()).toHaveLength(1);
    return terminal;
  };
  const cancelled = await upToTheLastQuestion();
  await cancelled.type('Write this?', 'n');
  await cancelled.shows('exit 1');
  expect([tokenFiles(), existsSync(box.path(CONFIG))]).toEqual([[], false]);

  await write(await upToTheLastQuestion());
  expect(box.read(CONFIG)).toContain('OAuth2 = { Provider = microsoft; ClientId = "my-client"; };');
  expect(await counts(box)).toEqual(['Outlook 1/1']);

  const terminal = await Terminal.start(box, '--uninstall');
  if (['.local/state/wmmail', '.cache/wmmail'].some((path) => existsSync(box.path(path))))
    await terminal.answer('Remove the saved state?');
  await terminal.shows('The sign-in of ann@outlook.com');
  await terminal.answer('Remove the stored secrets?', ['Left']);
  await terminal.shows('exit 0');
  expect(tokenFiles()).toEqual([]);
});
