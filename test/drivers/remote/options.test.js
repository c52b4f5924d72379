import { expect } from 'vitest';
import { makeCertificate } from '../../support/certificate.js';
import { load, test } from '../../support/test.js';

async function read(box, Type, options) {
  const Options = { Hostname: 'h', Username: 'ann', PasswordCommand: 'true', ...options };
  const { settings, messages } = await load(box, { Mailboxes: [{ Type, Options }] });
  return { source: settings?.mailboxes[0].source, messages };
}

test.for([
  ['imap', { Security: 'SSL' }, 'h:993'],
  ['pop3', { Security: 'SSL/TLS' }, 'h:995'],
  ['pop3', { Security: 'stls' }, 'h:110'],
  ['imap', { Hostname: 'H:1993' }, 'h:1993'],
  ['imap', { Hostname: 'h:993', Port: 993 }, 'h:993'],
  ['imap', { Hostname: 'imaps://h/' }, 'h:993'],
  ['imap', { Hostname: 'imap://h' }, 'h:143'],
  ['pop3', { Hostname: 'pops://h:1995' }, 'h:1995'],
  ['imap', { Hostname: '::1' }, '[::1]:143'],
  ['imap', { Hostname: 'imaps://[::1]:1993' }, '[::1]:1993'],
  ['imaps', {}, 'h:993'],
])('%s with %j is at %s', async ([type, options, address], { box }) => {
  const { source, messages } = await read(box, type, options);
  expect(messages).toEqual([]);
  expect(source.location).toBe(`ann at ${address}${type === 'pop3' ? '' : ' INBOX '}`);
});

test.for([
  [{ Hostname: 'ann@example.org' }, 'an address goes in Username'],
  [{ Hostname: 'pop3s://h' }, 'pop3s:// does not go with Type = imap'],
  [{ Hostname: 'imaps://h/INBOX' }, 'expected a host name'],
  [{ Hostname: 'h:imaps' }, 'expected a host name'],
  [{ Hostname: 'h:70000' }, 'a port from 1 to 65535'],
  [{ Hostname: 'h:993', Port: 143 }, 'differs from the port in Hostname'],
  [{ Hostname: 'imaps://h', Security: 'None' }, 'Hostname asks for TLS'],
  [{ Security: 'Yes' }, 'StartTLS'],
  [{ Proxy: '' }, 'expected a SOCKS5 proxy'],
  [{ Proxy: 'http://bob:hunter2@h:8080' }, 'expected a SOCKS5 proxy'],
  [{ Proxy: 'socks5://bob:hunter2@h:70000' }, 'a port from 1 to 65535'],
  [{ Proxy: `socks5://bob:${'hunter2'.repeat(40)}@h` }, 'longer than 255 bytes'],
  [{ ClientKey: 'key.pem' }, 'needs a ClientCertificate'],
  [{ ClientCertificate: 'me.pem', Security: 'None' }, 'needs TLS'],
  [{ GnomeAccount: 'account_1_0' }, 'cannot be used together with GnomeAccount'],
])('%j is refused with "%s"', async ([options, cause], { box }) => {
  const { messages } = await read(box, 'imap', options);
  expect(messages).toEqual([expect.stringContaining(cause)]);
  expect(messages[0]).not.toContain('hunter2');
});

test.for([
  [{ Issuer: 'http://h', ClientId: 'a', Scope: 'b' }, 'Issuer: expected an HTTPS address'],
  [{ Issuer: 'https://h', ClientId: 'a' }, 'Scope: this key is required'],
  [{ ClientId: 'a' }, 'give either Provider'],
  [{ Provider: 'yahoo', ClientId: 'a' }, 'one of microsoft, google'],
  [{ Provider: 'Microsoft' }, 'ClientId: this key is required'],
  [{ Provider: 'google', ClientId: 'a' }, 'ClientSecret: this key is required'],
  [{ Provider: 'microsoft', ClientId: 'a', Tenant: '../x' }, "the organization's domain or id"],
  [{ Provider: 'microsoft', ClientId: 'a', Tennant: 'x' }, 'Tenant'],
])('OAuth2 = %j is told "%s"', async ([OAuth2, cause], { box }) => {
  const { messages } = await read(box, 'imap', { PasswordCommand: undefined, OAuth2 });
  expect(messages).toEqual([expect.stringContaining(cause)]);
});

test.for(['imap', 'pop3'])('--check-config finds a CAFile that %s could not use', async (type, { box }) => {
  const inspect = async (CAFile) => (await read(box, type, { CAFile })).source.inspect();
  expect(await inspect('~/absent.pem')).toMatch(/absent.pem does not exist$/);
  expect(await inspect(box.write('ca.pem', 'text'))).toMatch(/holds no PEM certificate$/);
  expect(await inspect(box.write('ca.pem', '-----BEGIN CERTIFICATE-----'))).toMatch(
    /holds a damaged certificate$/,
  );
  expect(await inspect((await makeCertificate(box)).path)).toBeUndefined();
});
