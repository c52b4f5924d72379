// Folders by name: how a name is spelt for the server, and which folders a pattern matches.
// A wire name is the server's own spelling. It is in modified UTF-7, and starts with its namespace's prefix.
import { isInbox } from '../../inbox.js';
import { couldBeModifiedUtf7, decodeModifiedUtf7, encodeModifiedUtf7 } from '../../modified-utf7.js';
import { matchesPattern, nameOfMatch } from '../../pattern.js';
import { hasControlCharacters } from '../../remote/server.js';
import type { Connection } from './connection.js';
import { atoms, itemsOf, quoted, type Reply, textOf, unlessRejected } from './syntax.js';

export interface ListedFolder {
  wireName: string;
  delimiter: string;
  isSpecial: boolean;
}

export interface FolderMatch extends ListedFolder {
  /** Without the personal prefix unless the pattern has it, and with "/" between levels. */
  path: string;
  name: string;
  /** All that a `Folder` naming it exactly could say. */
  spellings: string[];
}

/** What a `Folder` may be called on the wire, the likeliest first. */
export function wireNamesOf(written: string, connection: Connection): string[] {
  if (isInbox(written)) return ['INBOX'];
  const { prefix, delimiter } = connection.namespaces.personal;
  const takesUtf8 = connection.offers('IMAP4rev2') && !connection.offers('IMAP4rev1');
  const spellings = [written, written.replaceAll('/', delimiter ?? '/')].flatMap((name) => {
    if (takesUtf8) return [decodeModifiedUtf7(name), name];
    return couldBeModifiedUtf7(name) ? [name, encodeModifiedUtf7(name)] : [encodeModifiedUtf7(name)];
  });
  // Shared folders lie beside the personal prefix, not under it.
  return [
    ...new Set(spellings.flatMap((name) => (name.startsWith(prefix) ? [name] : [prefix + name, name]))),
  ];
}

/** The names on the wire that a STATUS reply may mean. Dovecot's NOTIFY uses UTF-8, whatever its LIST gave. */
export function spellingsOfReplied(name: string): string[] {
  return isInbox(name) ? ['INBOX'] : [name, encodeModifiedUtf7(name), decodeModifiedUtf7(name)];
}

function readListed({ attributes: [list, delimiter, name] = [] }: Reply): ListedFolder[] {
  const flags = itemsOf(list).map(textOf).join(' ');
  const wireName = textOf(name);
  if (wireName === '' || hasControlCharacters(wireName) || /\\(Noselect|NonExistent)\b/i.test(flags))
    return [];
  return [
    {
      wireName: isInbox(wireName) ? 'INBOX' : wireName,
      delimiter: textOf(delimiter) || '/',
      isSpecial: /\\(Trash|Junk|Sent|Drafts|All|Flagged|Important|Snoozed)\b/i.test(flags),
    },
  ];
}

/** The folders that can be opened, of those whose names start with `prefix`. */
export async function listFolders(connection: Connection, prefix = ''): Promise<ListedFolder[]> {
  const all = [quoted(''), quoted(`${prefix}*`)];
  const marked =
    connection.offers('SPECIAL-USE') && connection.offers('LIST-EXTENDED')
      ? await connection
          .run('LIST', [...all, ...atoms('RETURN'), atoms('SPECIAL-USE')], 'LIST')
          .catch(unlessRejected)
      : undefined;
  const listed = (marked?.length ? marked : await connection.run('LIST', all, 'LIST')).flatMap(readListed);
  return [...new Map(listed.map((each) => [each.wireName, each])).values()];
}

/** Undefined if a folder has the very name that looks like a pattern. */
export async function matchFolders(
  connection: Connection,
  written: string,
): Promise<FolderMatch[] | undefined> {
  const { personal, others } = connection.namespaces;
  const asWritten = wireNamesOf(written, connection);
  // A server may list shared folders only when asked for them by their prefix.
  const shared = others.find(({ prefix }) => prefix && asWritten.some((name) => name.startsWith(prefix)));
  const listed = await listFolders(connection, shared?.prefix);
  if (listed.some(({ wireName }) => asWritten.includes(wireName))) return undefined;
  // Every account has an inbox. Taking an empty list at its word would silently drop all the folders.
  if (listed.length === 0 && !shared) throw new Error('the server listed no folder at all');

  const wireNames = new Set(listed.map(({ wireName }) => wireName));
  return listed.flatMap((folder) => {
    const levels = (name: string) => decodeModifiedUtf7(name).replaceAll(folder.delimiter, '/');
    const { wireName } = folder;
    const short = wireName.startsWith(personal.prefix) ? wireName.slice(personal.prefix.length) : wireName;
    const pattern = levels(written).replace(/^inbox(?=\/)/i, 'INBOX');
    const path = levels(pattern.startsWith(levels(personal.prefix)) ? wireName : short);
    if (!matchesPattern(pattern, path)) return [];
    const names = wireNames.has(short) ? [wireName] : [wireName, short];
    const spellings = names.flatMap((name) => [decodeModifiedUtf7(name), name, levels(name)]);
    return { ...folder, path, name: nameOfMatch(pattern, path), spellings: [...new Set(spellings)] };
  });
}
