export type {
  Driver,
  Evidence,
  Mailbox,
  MessageId,
  Options,
  Preview,
  ReadRequest,
  Snapshot,
  WatchListener,
} from './drivers/driver.js';
