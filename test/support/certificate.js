import { X509Certificate } from 'node:crypto';

const REQUEST = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'.split(' ');

/** Self-signed, unless `issuer` is another certificate from here. `name` tells several in one sandbox apart. */
export async function makeCertificate(box, names = 'DNS:localhost,IP:127.0.0.1', { name, issuer } = {}) {
  const prefix = name ? `${name}-` : '';
  const [keyPath, path] = [box.path(`${prefix}key.pem`), box.path(`${prefix}certificate.pem`)];
  await box.output('openssl', [
    ...REQUEST,
    ...['-subj', `/CN=${name ?? 'test'}`, '-addext', `subjectAltName=${names}`],
    ...(issuer ? ['-CA', issuer.path, '-CAkey', issuer.keyPath] : []),
    ...['-keyout', keyPath, '-out', path],
  ]);
  const [key, cert] = [box.read(keyPath), box.read(path)];
  return { path, keyPath, key, cert, fingerprint: new X509Certificate(cert).fingerprint256 };
}
