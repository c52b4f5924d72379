import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { assetPath } from '../assets.js';
import { expandPath, libraryFolders } from './paths.js';

/**
 * Finds a frame, theme or sound: beside the file that names it, in WMMail.app's
 * folders, then among the shipped ones. If it is nowhere, gives the first place tried.
 */
export function findResource(kind: 'Anims' | 'Sounds', name: string, beside: string): string {
  const path = expandPath(name);
  const folders = [beside, ...libraryFolders(kind), assetPath(kind.toLowerCase())];
  return resolve(folders.find((folder) => existsSync(resolve(folder, path))) ?? beside, path);
}
