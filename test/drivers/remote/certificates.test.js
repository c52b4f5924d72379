import { createServer } from 'node:tls';
import { describe, expect, vi } from 'vitest';
import { makeCertificate } from '../../support/certificate.js';
import { certificateSettings, Dovecot, IS_DOVECOT_2_4 } from '../../support/dovecot.js';
import { listen } from '../../support/ports.js';
import { startProxy } from '../../support/proxy.js';
import { open, test } from '../../support/test.js';

const named = (box, name, issuer) => makeCertificate(box, undefined, { name, issuer });
const damaged = ({ cert }) => cert.replace(/\n.{20}/, '\n');

async function errorOf(box, settings) {
  const { read, close } = await open(box, settings);
  const error = await read({ reason: 'by hand' }).then(
    () => null,
    ({ message }) => message,
  );
  await close();
  return error;
}

/** A Dovecot whose certificate comes from a private root, by way of an intermediate authority. */
async function startSigned(box) {
  const root = await named(box, 'root');
  const intermediate = await named(box, 'intermediate', root);
  const own = await named(box, 'server', intermediate);
  const chain = box.write('chain.pem', own.cert + intermediate.cert);
  const dovecot = await Dovecot.start(box, {
    extra: certificateSettings({ path: chain, keyPath: own.keyPath }),
  });
  return { dovecot, root };
}

describe.for(['imap', 'pop3'])('%s', (type) => {
  test.for([
    ['SSL_CERT_FILE', 'TLS'],
    ['SSL_CERT_DIR', 'StartTLS'],
  ])('trusts an authority in %s over %s, unless an option replaces it', async ([name, Security], { box }) => {
    const { dovecot, root } = await startSigned(box);
    const errorWith = (options) =>
      errorOf(box, dovecot.settings(type, { Security, CAFile: undefined, ...options }));
    expect(await errorWith({})).toMatch(/is not trusted .*or name its authority in CAFile$/);
    box.write('trusted/notes.txt', 'no certificate');
    const file = box.write('trusted/root.pem', `# The root\n${root.cert}`.replaceAll('\n', '\r\n'));
    vi.stubEnv(name, name === 'SSL_CERT_FILE' ? file : `${box.path('absent')}:${box.path('trusted')}`);
    expect(await errorWith({})).toBe(null);
    expect(await errorWith({ CAFile: (await named(box, 'other')).path })).toContain('is not trusted');
    expect(await errorWith({ Fingerprint: 'ab'.repeat(32) })).toContain('does not match Fingerprint');
  });

  test('logs in with the client certificate that Dovecot demands', async ({ box }) => {
    const authority = await named(box, 'authority');
    const [ann, stranger] = [await named(box, 'ann', authority), await named(box, 'stranger')];
    const asking = IS_DOVECOT_2_4
      ? [
          `ssl_server_ca_file = ${authority.path}`,
          'ssl_server_require_crl = no',
          'ssl_server_request_client_cert = yes',
        ]
      : [`ssl_ca = <${authority.path}`, 'ssl_require_crl = no', 'ssl_verify_client_cert = yes'];
    const dovecot = await Dovecot.start(box, {
      extra: [...asking, 'auth_ssl_require_client_cert = yes'].join('\n'),
    });
    const errorWith = (Security, ClientCertificate, ClientKey) =>
      errorOf(box, dovecot.settings(type, { Security, ClientCertificate, ClientKey }));
    expect(await errorWith('TLS')).toMatch(/certificate; check ClientCertificate/);
    expect(await errorWith('TLS', stranger.path, stranger.keyPath)).toContain('ClientCertificate');
    expect(await errorWith('TLS', ann.path, ann.keyPath)).toBe(null);
    expect(await errorWith('StartTLS', box.write('both.pem', ann.key + ann.cert))).toBe(null);
    await expect.poll(() => dovecot.count(/Login: user=<ann>/)).toBe(2);
  });

  const demanding = { requestCert: true, rejectUnauthorized: true };
  test.for([
    [{ minVersion: 'TLSv1', maxVersion: 'TLSv1', ciphers: 'ALL:@SECLEVEL=0' }, /only TLS older than 1\.2/],
    [demanding, /wants a client certificate, so set ClientCertificate$/],
    [{ ...demanding, maxVersion: 'TLSv1.2' }, /wants a client certificate, so set ClientCertificate$/],
  ])('names the cause where the server has %j', async ([options, cause], { box }) => {
    const { key, cert, path } = await makeCertificate(box);
    const { port } = await listen(box, () => {}, createServer({ key, cert, ...options }));
    const login = { Hostname: '127.0.0.1', Port: port, Username: 'ann', Password: 'b' };
    const Options = { ...login, Security: 'TLS', CAFile: path };
    expect(await errorOf(box, { Type: type, Options })).toMatch(cause);
  });
});

test("learning which of the system's authorities a server needs costs one connection, once", async ({
  box,
}) => {
  const { dovecot, root } = await startSigned(box);
  const proxy = await startProxy(box, dovecot.ports.pop3s);
  vi.stubEnv('SSL_CERT_FILE', root.path);
  const { read } = await open(
    box,
    dovecot.settings('pop3', { Security: 'TLS', Port: proxy.port, CAFile: undefined }),
  );
  for (let check = 0; check < 3; check++) await read();
  expect(proxy.connections).toBe(4);
});

test('an intermediate authority in CAFile is trusted, and nothing beside or above it', async ({ box }) => {
  const root = await named(box, 'root');
  const [issuer, sibling] = [await named(box, 'issuer', root), await named(box, 'sibling', root)];
  const { key, cert } = await named(box, 'server', issuer);
  const greet = (socket) => socket.on('error', () => {}).end('* BYE welcome\r\n');
  const { port } = await listen(box, () => {}, createServer({ key, cert }, greet));
  vi.stubEnv('SSL_CERT_FILE', box.write('system.pem', root.cert + issuer.cert));
  const login = { Hostname: '127.0.0.1', Port: port, Username: 'ann', Password: 'b', Security: 'TLS' };
  const errorWith = ({ path }) => errorOf(box, { Type: 'imap', Options: { ...login, CAFile: path } });
  expect(await errorWith(issuer)).toContain('welcome');
  expect(await errorWith(sibling)).toContain('is not trusted');
  expect(await errorWith(root)).toContain('is not trusted');
});

test('an authority that only shares the name of the right one is not trusted', async ({ box }) => {
  const { dovecot } = await startSigned(box);
  vi.stubEnv('SSL_CERT_FILE', (await named(box, 'root')).path);
  expect(await errorOf(box, dovecot.settings('imap', { CAFile: undefined }))).toContain('is not trusted');
  expect(dovecot.count(/user=<ann>/)).toBe(0);
});

test('a broken bundle is named as the cause', async ({ box }) => {
  const { dovecot, root } = await startSigned(box);
  const errorWith = (path, CAFile) => {
    vi.stubEnv('SSL_CERT_FILE', path);
    return errorOf(box, dovecot.settings('imap', { CAFile }));
  };
  const broken = box.write('broken.pem', damaged(root));
  expect(await errorWith(box.path('absent'))).toMatch(/not trusted.*SSL_CERT_FILE \S+ does not exist/);
  expect(await errorWith(box.home)).toMatch(/SSL_CERT_FILE \S+ cannot be read: it is a directory/);
  expect(await errorWith(box.write('text', 'text'))).toMatch(/SSL_CERT_FILE \S+ holds no PEM certificate/);
  expect(await errorWith(broken)).toMatch(/SSL_CERT_FILE \S+ holds a damaged certificate/);
  expect(await errorWith(undefined, broken)).toMatch(/CAFile \S+ holds a damaged certificate/);
  expect(await errorWith(box.write('mixed.pem', damaged(root) + root.cert))).toBe(null);
});

test('an unusable client certificate or key is named, and no connection is made', async ({ box }) => {
  const [ann, bob] = [await named(box, 'ann'), await named(box, 'bob')];
  const encrypt = async (...more) => {
    const args = ['pkey', '-in', ann.keyPath, '-aes128', '-passout', 'pass:secret', ...more];
    return box.write(`encrypted${more.length}.pem`, await box.output('openssl', args));
  };
  const connected = vi.fn();
  const { port } = await listen(box, connected);
  for (const [ClientCertificate, ClientKey, cause] of [
    ['~/absent.pem', undefined, /ClientCertificate \S+ does not exist$/],
    [ann.keyPath, undefined, /ClientCertificate \S+ holds no PEM certificate$/],
    [
      box.write('broken.pem', damaged(ann)),
      ann.keyPath,
      /ClientCertificate \S+ holds a damaged certificate$/,
    ],
    [ann.path, undefined, /holds no PEM private key; name the file with the key in ClientKey$/],
    [ann.path, box.home, /ClientKey \S+ cannot be read: it is a directory, not a file$/],
    [ann.path, await encrypt(), /ClientKey \S+ holds an encrypted key; .*openssl pkey$/],
    [ann.path, await encrypt('-traditional'), /ClientKey \S+ holds an encrypted key/],
    [ann.path, box.write('broken.key', damaged({ cert: ann.key })), /ClientKey \S+ holds a damaged key$/],
    [ann.path, bob.keyPath, /ClientKey \S+ holds the key of another certificate$/],
  ]) {
    const login = { Hostname: '127.0.0.1', Port: port, Username: 'ann', Password: 'b' };
    const settings = { Type: 'imap', Options: { ...login, ClientCertificate, ClientKey } };
    expect(await errorOf(box, settings)).toMatch(cause);
    expect(await (await open(box, settings)).tracker.settings.source.inspect()).toMatch(cause);
  }
  expect(connected).not.toHaveBeenCalled();
});
