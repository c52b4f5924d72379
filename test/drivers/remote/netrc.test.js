import { expect, vi } from 'vitest';
import { findNetrcPassword } from '../../../src/drivers/remote/secrets/netrc.js';
import { AS_SAVED } from '../../support/encodings.js';
import { scriptedPop3 } from '../../support/scripted.js';
import { open, test } from '../../support/test.js';

const find = (text, user = 'ann') =>
  findNetrcPassword(text, { protocol: 'imap', host: 'h', port: 993, user });

test.for([
  ['machine other login ann password a machine H login ann password b', 'b'],
  ['machine h login bob password a\nmachine h\n  login ann\n  password "b c\\""', 'b c"'],
  ['# machine h password a\nmacdef x\nmachine h password b\n\nMACHINE h PASSWORD #c', '#c'],
  ['machine h login bob password a default login ann password d', 'd'],
  ['default password d', 'd'],
  ['machine h login ann password a login bob password b', 'a'],
  ['machine h password b login bob password a login ann', 'a'],
  ['machine h login ann password a\\ b\\c', 'a b\\c'],
  ['machine h login ann port 587 password a\nmachine h login ann port 993 password b', 'b'],
  ['machine h login ann password a port pop3s\nmachine h login ann password b port imap', 'b'],
])('%j gives %j', ([text, password]) => {
  expect(find(text)).toEqual({ password });
});

test.for(['CORP\\ann', 'CORP\\\\ann', '"CORP\\\\ann"'])(
  'a login with a backslash may be written %s',
  (login) => {
    expect(find(`machine h login ${login} password a`, 'CORP\\ann')).toEqual({ password: 'a' });
  },
);

test.for([
  ['default login anonymous password a', 'no machine h'],
  ['machine h login bob password a', 'machine h, but not with login ann'],
  ['machine h login ann port smtp password a', 'login ann at machine h, but not for port 993'],
  ['machine h login ann', 'login ann at machine h, but no password'],
])('%j has %s', ([text, lack]) => {
  expect(find(text)).toEqual({ lack });
});

test('$NETRC stands in for ~/.netrc, and ~/.authinfo comes next', async ({ box }) => {
  const server = await scriptedPop3(box);
  const { read } = await open(box, server.settings({ Password: undefined }));
  box.write('.netrc', 'default password unused');
  vi.stubEnv('NETRC', box.write('other', 'machine 127.0.0.1 login bob password secret'));
  await expect(read()).rejects.toThrow(
    /no password: \S+other has machine 127.0.0.1, but not with login ann; give/,
  );
  box.write('.authinfo', 'default password second');
  await read();
  box.write('other', 'default password first');
  await read();
  expect(server.received.filter((line) => line.startsWith('PASS'))).toEqual(['PASS second', 'PASS first']);
});

test.for(Object.entries(AS_SAVED))('~/.netrc may be saved with %s', async ([, save], { box }) => {
  const server = await scriptedPop3(box);
  box.write('.netrc', save('# mail\nmacdef init\nls\n\nmachine 127.0.0.1\n login ann\n password café\n'));
  await (await open(box, server.settings({ Password: undefined }))).read();
  expect(server.received).toContain('PASS café');
});
