/** IMAP takes this one name in any letter case, and the programs that keep mail on disk spell it in several. */
export const isInbox = (name: string) => name.toUpperCase() === 'INBOX';
