// What the drivers of mbox, Maildir and MH share: the key Path, which may be a pattern.
import type { Options } from '../driver.js';
import { hasWildcard } from '../pattern.js';
import type { Source, SourceDriver } from '../source.js';
import type { LocalType } from './find/classify.js';
import type { FolderFinder } from './find/find-folders.js';

type OpenPath = (path: string) => Source;

function matchLister(pattern: string, type: LocalType, openPath: OpenPath): Source['listMatches'] {
  let finder: FolderFinder<Source> | undefined;
  return async (reason) => {
    finder ??= new (await import('./find/find-folders.js')).FolderFinder(pattern, type, openPath);
    if (reason === 'by hand') finder.clearCache();
    return finder.find();
  };
}

/** `readOptions` reads the type's keys other than Path, and gives a function that opens one path with them. */
export function localDriver(type: LocalType, readOptions: (options: Options) => OpenPath): SourceDriver {
  return {
    locationKind: 'path',
    open(options) {
      const path = options.path('Path');
      const openPath = readOptions(options);
      const source = openPath(path);
      // A "*" that comes from a variable, or from the configuration's own directory, makes no pattern.
      const written = hasWildcard(path) ? (options.text('Path') ?? '') : '';
      if (!hasWildcard(written)) return source;
      return Object.assign(source, { pattern: written, listMatches: matchLister(path, type, openPath) });
    },
  };
}
