import { existsSync } from 'node:fs';
import { join } from 'node:path';

export const isInstalled = (program: string) =>
  (process.env.PATH ?? '/usr/bin:/bin').split(':').some((folder) => existsSync(join(folder, program)));
