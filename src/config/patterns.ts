import { plainText } from '../common/plain-text.js';
import type { FolderFinder } from '../drivers/local/find-folders.js';
import type { LocalType } from '../drivers/local/local-path.js';
import { hasWildcard } from '../drivers/pattern.js';
import type { Source, SourceDriver } from '../drivers/source.js';
import { Document } from './document.js';
import { escapePath, expandPath } from './paths.js';
import { dictionary } from './plist-nodes.js';
import { Section } from './section.js';
import type { Pattern } from './settings.js';

export const isLocalType = (type: string): type is LocalType => ['mbox', 'maildir', 'mh'].includes(type);

/** Gives a local source whose Path has a wildcard the `listMatches` that IMAP has by itself. */
export function addLocalMatching(
  source: Source,
  type: LocalType,
  driver: SourceDriver,
  options: Section,
): void {
  const pattern = source.location;
  if (pattern === undefined || !hasWildcard(options.text('Path') ?? '')) return;
  const open = (path: string) => {
    // Whatever is wrong with the other options has been reported already.
    const silent = new Document(options.document.path, []);
    return driver.open(new Section(silent, dictionary({ Path: escapePath(path) }), 'Options', options));
  };
  let finder: FolderFinder<Source> | undefined;
  source.listMatches = async (reason) => {
    finder ??= new (await import('../drivers/local/find-folders.js')).FolderFinder(pattern, type, open);
    if (reason === 'by hand') finder.clearCache();
    return finder.find();
  };
}

function readExclusions(section: Section): string[] {
  return (section.oneOrMore('Exclude') ?? []).flatMap((node) => {
    if (node.kind !== 'string' || node.text === '') {
      section.document.report('error', node.offset, 'Exclude: expected a pattern, such as "Lists/old-*"');
      return [];
    }
    const pattern = node.text.replace(/(?<=.)\/$/, '');
    try {
      return /^[~$]/.test(pattern) ? expandPath(pattern) : pattern;
    } catch {
      // Then it is a folder's own name.
      return pattern;
    }
  });
}

export function readPattern(
  section: Section,
  readWritten: () => string | undefined,
  source: Source | undefined,
): Pattern | undefined {
  const exclude = readExclusions(section);
  const excludesUsual = section.flag('ExcludeUsual') ?? true;
  if (!source?.listMatches) {
    const idleKeys = [...(exclude.length > 0 ? ['Exclude'] : []), ...(excludesUsual ? [] : ['ExcludeUsual'])];
    // The user expects subfolders to be watched, and they are not.
    if (source)
      for (const key of idleKeys) section.warn(key, 'has no effect without a * in Path or Folder', 'costly');
    return undefined;
  }
  const written = readWritten() ?? '';
  const name = plainText(section.text('Name') ?? '');
  return { written, prefix: name && `${name}/`, exclude, excludesUsual };
}
