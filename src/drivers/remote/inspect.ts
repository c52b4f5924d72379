import { causeOf } from '../../common/errors.js';
import type { Server } from './server.js';

/** For `--check-config`: what would fail a connection, found without making one. */
export async function inspectServer({ caFile }: Server): Promise<string | undefined> {
  if (caFile === undefined) return undefined;
  const { readAuthority } = await import('./tls.js');
  return readAuthority(caFile).then(() => undefined, causeOf);
}
