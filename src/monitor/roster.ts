export { type ListedMailbox, MailboxList as Roster } from './mailbox-list.js';
