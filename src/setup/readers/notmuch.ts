// notmuch's database. notmuch itself is asked, since it keeps some of its settings in that database.
import { resolve } from 'node:path';
import { runProgram } from '../../system/shell.js';
import { findNotmuchConfig } from '../../drivers/notmuch.js';
import { inHome } from './other-files.js';
import type { NotmuchDatabase } from './findings.js';

const ANSWER_SECONDS = 10;

export async function readNotmuch(): Promise<NotmuchDatabase[]> {
  const file = findNotmuchConfig();
  if (file === undefined) return [];
  const list = await runProgram('notmuch', ['config', 'list'], {
    label: 'notmuch',
    capture: true,
    seconds: ANSWER_SECONDS,
  });
  const valueOf = (key: string) =>
    list
      .split('\n')
      .find((line) => line.startsWith(`${key}=`))
      ?.slice(key.length + 1);
  const mailRoot = valueOf('database.mail_root') ?? valueOf('database.path');
  if (!mailRoot) throw new Error('its configuration names no database');
  // A copy that starts at login may not have the variables of this shell.
  const { NOTMUCH_CONFIG, NOTMUCH_PROFILE, NOTMUCH_DATABASE } = process.env;
  return [
    {
      kind: 'notmuch',
      config: NOTMUCH_CONFIG || NOTMUCH_PROFILE ? file : undefined,
      database: NOTMUCH_DATABASE || NOTMUCH_PROFILE ? valueOf('database.path') : undefined,
      mailRoot: resolve(inHome(''), mailRoot),
      synchronizesFlags: !/^(false|no|0)$/i.test(valueOf('maildir.synchronize_flags') ?? ''),
    },
  ];
}
