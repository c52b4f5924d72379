import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The path of a file shipped in the package. Both src/ and dist/ sit directly below its root. */
export function assetPath(...parts: string[]): string {
  return join(import.meta.dirname, '..', ...parts);
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(assetPath('package.json'), 'utf8')) as { version: string }).version;
}
