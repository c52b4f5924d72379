export const isLocalType = (type: string) => ['mbox', 'maildir', 'mh'].includes(type);
