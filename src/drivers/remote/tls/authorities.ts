// Certificate authorities from files: those that the system trusts, and those in a CAFile.
import { X509Certificate } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { causeOf, isMissing } from '../../../common/errors.js';
import { Fault } from '../../../common/fault.js';
import { statQuietly } from '../../../system/files.js';
import { readTextFile } from '../../../system/text-files.js';
import { LIMITS } from '../../../limits.js';

/** Where Debian and Arch, Fedora, openSUSE, Alpine and the BSDs keep theirs. */
const DISTRIBUTION_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

/** `option` is the option or variable that names the file, for the error. */
export async function readPemFile(option: string, path: string): Promise<string> {
  try {
    return await readTextFile(path, LIMITS.smallFileBytes);
  } catch (error) {
    const problem = isMissing(error) ? 'does not exist' : `cannot be read: ${causeOf(error)}`;
    throw new Fault('tls', `${option} ${path} ${problem}`);
  }
}

/** Each certificate's PEM text. One that is cut short runs to the next, and so fails to parse. */
export function certificatesIn(text: string): string[] {
  return text.match(/-----BEGIN (?:TRUSTED )?CERTIFICATE-----[^-]*(?:-----END [A-Z ]+-----)?/g) ?? [];
}

export function parseCertificate(pem: string): X509Certificate | undefined {
  try {
    return new X509Certificate(pem);
  } catch {
    return undefined;
  }
}

export async function readBundle(option: string, path: string): Promise<string[]> {
  const certificates = certificatesIn(await readPemFile(option, path));
  if (certificates.length === 0) throw new Fault('tls', `${option} ${path} holds no PEM certificate`);
  return certificates;
}

/** Node passes over a damaged certificate without a word, so this names the file. */
export function findDamage(option: string, path: string, certificates: string[]): string | undefined {
  return certificates.every(parseCertificate) ? undefined : `${option} ${path} holds a damaged certificate`;
}

export interface SystemAuthorities {
  /** By their PEM text. */
  certificates: Map<string, X509Certificate>;
  /** What could not be read, in a few words each. */
  problems: string[];
}

/** The distribution's bundle, SSL_CERT_FILE and SSL_CERT_DIR. They take some megabytes, so do not keep them. */
export async function readSystemAuthorities(): Promise<SystemAuthorities> {
  const found: SystemAuthorities = { certificates: new Map(), problems: [] };
  const add = (option: string, path: string, pems: string[]) => {
    const damaged: string[] = [];
    for (const pem of pems) {
      const certificate = found.certificates.get(pem) ?? parseCertificate(pem);
      if (certificate) found.certificates.set(pem, certificate);
      else damaged.push(pem);
    }
    const damage = findDamage(option, path, damaged);
    if (damage !== undefined) found.problems.push(damage);
  };
  const addBundle = async (option: string, path: string) => {
    try {
      add(option, path, await readBundle(option, path));
    } catch (error) {
      found.problems.push(causeOf(error));
    }
  };
  const addDirectory = async (directory: string) => {
    try {
      for (const path of (await readdir(directory)).map((name) => join(directory, name))) {
        // Such a directory also holds subdirectories, dead links and other kinds of file.
        const text = await readTextFile(path, LIMITS.smallFileBytes).catch(() => '');
        add("SSL_CERT_DIR's", path, certificatesIn(text));
      }
    } catch (error) {
      found.problems.push(`SSL_CERT_DIR ${directory} cannot be read: ${causeOf(error)}`);
    }
  };

  const { SSL_CERT_FILE: file, SSL_CERT_DIR: directories = '' } = process.env;
  if (file) await addBundle('SSL_CERT_FILE', file);
  for (const directory of directories.split(':').filter(Boolean)) await addDirectory(directory);
  const bundle = DISTRIBUTION_BUNDLES.find(statQuietly);
  if (bundle !== undefined) await addBundle("the system's bundle", bundle);
  return found;
}

/** The PEM texts of the authorities that could vouch for this chain. OpenSSL then judges whether they do. */
export function authoritiesFor(chain: X509Certificate[], { certificates }: SystemAuthorities): string[] {
  const issuers = new Set(chain.map(({ issuer }) => issuer));
  const useful = new Set<string>();
  // A Set's loop also visits what is added meanwhile, so this climbs to the roots.
  for (const issuer of issuers) {
    for (const [pem, certificate] of certificates) {
      if (certificate.subject !== issuer) continue;
      useful.add(pem);
      issuers.add(certificate.issuer);
    }
  }
  return [...useful];
}
