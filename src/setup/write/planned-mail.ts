// The mail that the user has chosen to watch, and the entries that it becomes.
import type { PlannedSecret } from '../dialogue/password-storage.js';
import { entriesFor, type FolderChoice, type FolderTree } from '../discover/folder-tree.js';
import { accountEntry, type MailServer, type SecretOption } from '../discover/mail-server.js';
import type { Keys, NewEntry } from './entry.js';

export interface PlannedAccount extends PlannedSecret {
  server: MailServer;
}

/** An account, or a place on this machine, that is to be watched. */
export interface PlannedMail {
  tree: FolderTree;
  /** Undefined where there was nothing to choose. */
  folders?: FolderChoice;
  /** The program or look-up that told of it. */
  source: string | undefined;
  account?: PlannedAccount;
  /** The key that names its own mail client, if it has one. */
  client?: Keys;
}

/** What is to be added to the configuration at `path`. */
export interface PlannedAdditions {
  path: string;
  /** For the top level. */
  keys: Keys;
  mail: PlannedMail[];
}

/** An account's options are made anew, since where its password is kept may change up to the last step. */
export function entriesOf(
  { mail }: PlannedAdditions,
  mapSecret = (secret: SecretOption) => secret,
): NewEntry[] {
  return mail.flatMap(({ tree, folders = 'all', account, client }) =>
    entriesFor(tree, folders).map((entry) => {
      const login =
        account && accountEntry(entry.Name, { server: account.server, secret: mapSecret(account.secret) });
      const Options = login ? { ...login.Options, Folder: entry.Options.Folder } : entry.Options;
      return { ...entry, ...client, Options };
    }),
  );
}
