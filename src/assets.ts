import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The path of a file shipped in the package. Both src/ and dist/ sit directly below its root. */
export function assetPath(...parts: string[]): string {
  return join(import.meta.dirname, '..', ...parts);
}

let version: string | undefined;

/** Read only once, since an upgrade may replace the file under a running copy. */
export function packageVersion(): string {
  version ??= (JSON.parse(readFileSync(assetPath('package.json'), 'utf8')) as { version: string }).version;
  return version;
}
