import { lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

/**
 * To prepare `npm install --global git+...`, npm runs a second npm in a temporary clone. That one inherits
 * --global, and links the clone into the very place where the first is about to unpack. Undo the link.
 * The dependencies unpacked there are lost, so the package carries what it needs: see `bundleDependencies`.
 */
export function mendGlobalGitInstall() {
  const {
    npm_config_global: isGlobal,
    npm_config_global_prefix: prefix,
    _PACOTE_NO_PREPARE_: isSecondNpm,
  } = process.env;
  if (isGlobal !== 'true' || !prefix || isSecondNpm || !/\/git-clone[^/]*$/.test(process.cwd())) return;
  const place = join(prefix, 'lib', 'node_modules', 'wmmail');
  if (!lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink() || realpathSync(place) !== process.cwd())
    return;
  unlinkSync(place);
  mkdirSync(place);
}
