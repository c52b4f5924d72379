export type {
  Driver,
  Evidence,
  Folder,
  LocationKind,
  Mailbox,
  MessageId,
  Options,
  Preview,
  ReadRequest,
  Snapshot,
  WatchListener,
} from './drivers/driver.js';
