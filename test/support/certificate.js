import { X509Certificate } from 'node:crypto';

export async function makeCertificate(box, names = 'DNS:localhost,IP:127.0.0.1') {
  const [keyPath, path] = [box.path('key.pem'), box.path('certificate.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test'.split(
    ' ',
  );
  await box.output('openssl', [
    ...request,
    '-addext',
    `subjectAltName=${names}`,
    '-keyout',
    keyPath,
    '-out',
    path,
  ]);
  const [key, cert] = [box.read(keyPath), box.read(path)];
  return { path, keyPath, key, cert, fingerprint: new X509Certificate(cert).fingerprint256 };
}
