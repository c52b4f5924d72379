import { statSync } from 'node:fs';
import { join } from 'node:path';

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Whether a program of this name is on the PATH. */
export const isInstalled = (program: string) =>
  (process.env.PATH ?? '/usr/bin:/bin').split(':').some((folder) => isFile(join(folder, program)));
