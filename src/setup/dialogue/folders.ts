// The question on folders: the inbox, all folders, or all counted with only the inbox alerting.
import { choose, tell, whileShowing } from './ask.js';
import type { NewEntry } from '../write/entry.js';
import type { LocalMail } from '../discover/found-mail.js';
import { accountEntry, type NewAccount } from '../discover/mail-server.js';
import { listMailboxes, loadEntry } from '../discover/trial.js';

export type FolderChoice = 'inbox' | 'all' | 'allButOnlyInboxAlerts';

const ALL_FOLDERS = '**';

function askFolders(name: string, count: number, suggested: FolderChoice): Promise<FolderChoice> {
  return choose<FolderChoice>(
    `Which folders of ${name}?`,
    [
      { value: 'inbox', label: 'Only the inbox' },
      { value: 'all', label: `All ${count} folders (trash, junk, sent mail and drafts are left out)` },
      { value: 'allButOnlyInboxAlerts', label: `All ${count} folders counted, but only the inbox alerts` },
    ],
    suggested,
  );
}

function entriesFor(choice: FolderChoice, all: NewEntry, inboxes: NewEntry[]): NewEntry[] {
  const { Options, ...keys } = all;
  if (choice === 'all') return [all];
  // A pattern skips the mailboxes that another entry names exactly, so its "Announce = No" spares the inboxes.
  if (choice === 'allButOnlyInboxAlerts') return [...inboxes, { ...keys, Announce: 'No', Options }];
  return inboxes.length === 1 ? inboxes.map((inbox) => ({ ...inbox, Name: all.Name })) : inboxes;
}

export async function askLocalFolders({ entry, inboxes, status }: LocalMail): Promise<NewEntry[]> {
  const count = status.mailboxes.length;
  if (count <= Math.max(inboxes.length, 1)) return [entry];
  const choice =
    inboxes.length > 0
      ? await askFolders(entry.Name, count, 'all')
      : // The inbox lies elsewhere, or is watched already.
        await choose<FolderChoice>(`Should the other folders of ${entry.Name} alert?`, [
          { value: 'all', label: 'Yes' },
          { value: 'allButOnlyInboxAlerts', label: 'No, only count them' },
        ]);
  return entriesFor(choice, entry, inboxes);
}

export async function askAccountFolders(account: NewAccount): Promise<FolderChoice> {
  if (account.server.type !== 'imap') return 'inbox';
  const listing = loadEntry(accountEntry(account, ALL_FOLDERS)).then(listMailboxes);
  const { mailboxes: folders, error } = await whileShowing('Listing its folders', listing);
  if (error !== undefined) tell.note(`Only the inbox will be watched: ${error}`);
  return folders.length > 1 ? askFolders(account.name, folders.length, 'inbox') : 'inbox';
}

export function accountEntries(account: NewAccount, choice: FolderChoice): NewEntry[] {
  const inbox = accountEntry({ ...account, name: `${account.name}/INBOX` });
  return entriesFor(choice, accountEntry(account, ALL_FOLDERS), [inbox]);
}
