// Saved state of the released versions 1, 2 and 3 must open with no alert repeated or lost.
import { readdirSync, readFileSync, realpathSync, renameSync, statSync } from 'node:fs';
import { expect } from 'vitest';
import { nameFor } from '../../src/system/own-files.js';
import { loadConfig } from '../../src/config/load.js';
import { hashText } from '../../src/common/hash.js';
import { headerOf, namingFields } from '../../src/mail/message-key.js';
import { decodeMemory, encodeChange } from '../../src/saved-state/format.js';
import { Maildir } from '../support/mail.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';
import { OLDER_MAIL, SCENES, setUp, textOf } from './old-state/scenes.js';

const FOLDER = '.local/state/wmmail';
const TYPES = ['mbox', 'maildir', 'mh', 'imap', 'pop3', 'command'];
const ExecuteOnNew = 'echo "$WMMAIL_SUBJECT" >> ~/alerts';

/** The part of a file's name that version 3 made of an entry with no Name and no rules. */
const ENTRY_NAMES = {
  mbox: '173529bb0e45',
  maildir: 'ad977392d35b',
  mh: 'cbca84173c24',
  imap: '8629c5445e06',
  pop3: 'a004363df949',
  command: '23f3980f6ecd',
};

const fixture = (version, name, ending = 'saved') =>
  readFileSync(`${import.meta.dirname}/old-state/version-${version}/${name}.${ending}`, 'utf8');

/** Lays the mail out again, and puts the file where that version had it. */
async function restore(box, version, type, scene, ending = '.json') {
  const mail = await setUp(box, type, version);
  const subjects = [
    ...(scene === 'journal' ? OLDER_MAIL : []),
    ...['one', 'two', 'three'].slice(0, scene === 'owed' || scene === 'journal' ? 3 : 2),
  ];
  for (const subject of subjects) mail.deliver(subject);
  let text = fixture(version, `${type}-${scene}`);
  // In version 1 an MH folder's mark is a time of birth, which cannot be laid out again.
  if (type === 'mh' && version === 1)
    text = text.replace(/(?<="mark":)[\d.]+/, statSync(`${mail.path}/${subjects.length}`).birthtimeMs);
  const [{ source }] = (await loadConfig({})).settings.mailboxes;
  const name = nameFor(`${type}\n${source.location}`);
  const config = nameFor(realpathSync(box.path('GNUstep/Defaults/WMMail')));
  const file = `${FOLDER}/${name}${version === 3 ? `.${config}.${ENTRY_NAMES[type]}` : ''}${ending}`;
  box.write(file, text);
  if (version === 3 && type !== 'command')
    box.write(`${FOLDER}/${config}.messages`, fixture(3, `${type}-${scene}`, 'table'));
  /** What this release has saved of the mailbox, once it has converted the file. */
  const saved = () => {
    const own = readdirSync(box.path(FOLDER)).find((each) =>
      new RegExp(`^${name}\\..{25}\\.json$`).test(each),
    );
    const memory = decodeMemory(box.read(`${FOLDER}/${own}`));
    return { ...memory.summary, keys: memory.keys.size };
  };
  return { ...mail, saved, file };
}

async function inHome({ home }, work) {
  const before = process.env.HOME;
  process.env.HOME = home;
  return work().finally(() => (process.env.HOME = before));
}

test.for([1, 2, 3].flatMap((version) => TYPES.map((type) => [version, type])))(
  'version %i, %s: each scene opens with no alert repeated or lost, and its unread mail gets keys',
  async ([version, type], { box }) => {
    const named = (subject) => (type === 'command' ? '' : subject);
    const scenes = [];
    for (const scene of SCENES) {
      const home = new box.constructor();
      box.onDispose(() => home.dispose());
      scenes.push({ home, scene, mail: await inHome(home, () => restore(home, version, type, scene)) });
    }

    await Promise.all(
      scenes.map(async ({ home, scene, mail }) => {
        const app = home.watch();
        const total = scene === 'owed' ? 3 : 2;
        const unread = type === 'pop3' ? { announced: 2, acknowledged: 0, owed: 1 }[scene] : total;
        await app.shows({ state: scene === 'acknowledged' ? 'old' : 'new', unread });
        // Version 3 has kept the keys of POP3 mail that was acknowledged.
        const keys = type === 'command' ? 0 : version === 3 ? total : unread;
        await until(() => mail.saved().keys === keys && !mail.saved().unannounced);
        mail.deliver('four');
        app.signal('SIGUSR1');
        await until(() => mail.saved().total === total + 1 && mail.saved().unannounced === 0);
        await expect
          .poll(() => home.lines('alerts'))
          .toEqual([...(scene === 'owed' ? ['three'] : []), 'four'].map(named));
      }),
    );
  },
);

test.for([2, 3].flatMap((version) => ['mbox', 'maildir', 'mh'].map((type) => [version, type])))(
  'version %i, %s: a journal opens, and a copy of its acknowledged mail is no arrival',
  async ([version, type], { box }) => {
    const mail = await restore(box, version, type, 'journal');
    const other = new Maildir(box.path('other'));
    box.write('other/new/1700000000.copy', textOf('older7', 2));
    box.configure({ ExecuteOnNew, Mailboxes: [mail.settings] });
    const app = box.watch();
    await app.shows({ state: 'new', unread: 303 });
    await until(() => mail.saved().keys === 303 && mail.saved().unannounced === 0);
    expect(mail.saved().arrived).toBe(1);

    box.configure({ ExecuteOnNew, Mailboxes: [mail.settings, other.settings()] });
    await app.shows({ unread: 303, total: 304, mailboxes: [{}, { state: 'old', unread: 1 }] });
    mail.deliver('four');
    await expect.poll(() => box.lines('alerts')).toEqual(['three', 'four']);
  },
);

test.for([4, 303])(
  'version 2: %i Maildir files that were renamed meanwhile give no alert',
  async (count, { box }) => {
    const mail = await restore(box, 2, 'maildir', 'journal');
    const folder = `${mail.path}/new`;
    const names = readdirSync(folder).sort();
    // "one" has no Date, so its fingerprint holds its file's inode and time, which cannot be laid out again.
    const { ino, mtimeMs } = statSync(`${folder}/${names[OLDER_MAIL.length]}`);
    const fingerprint = hashText(`${namingFields(headerOf(textOf('one', 2)))}${ino} ${mtimeMs}`);
    const memory = decodeMemory(box.read(mail.file));
    const ofOne = [[...memory.known][OLDER_MAIL.length], fingerprint];
    box.write(mail.file, box.read(mail.file) + encodeChange({ keys: [ofOne] }, memory.summary));
    for (const name of names.slice(-count))
      renameSync(`${folder}/${name}`, `${folder}/${name.replace('.R1.', '.R2.')}`);

    await box.watch().shows({ state: 'new', unread: 303 });
    await until(() => mail.saved().keys === 303 && mail.saved().unannounced === 0);
    expect(mail.saved().arrived).toBe(1);
    await expect.poll(() => box.lines('alerts')).toEqual(['three']);
  },
);

test('version 2: a snooze goes on, and holds back the alert that is owed', async ({ box }) => {
  await restore(box, 2, 'mbox', 'owed');
  const end = Date.now() + 3_600_000;
  const name = nameFor(realpathSync(box.path('GNUstep/Defaults/WMMail')));
  box.write(`${FOLDER}/${name}.snooze`, fixture(2, 'snooze').replace(/\d+/, end));
  await box.watch().shows({ state: 'new', snoozedUntil: new Date(end).toISOString() });
  expect(box.lines('alerts')).toEqual([]);
  await box.run('--snooze', '0');
  await expect.poll(() => box.lines('alerts')).toEqual(['three']);
});

test.for([
  ['acknowledged', { state: 'old', unread: 0 }, []],
  ['owed', { state: 'new', unread: 1 }, ['three']],
  ['announced', { state: 'new', unread: 2 }, ['two']],
])(
  'what only a --no-alerts copy has saved (%s) is kept, but has not alerted',
  async ([scene, status, alerts], { box }) => {
    const mail = await restore(box, 1, 'pop3', scene, '.silent.json');
    const app = box.watch();
    await app.shows(status);
    await until(() => !mail.saved().hasFormerIds && mail.saved().unannounced === 0);
    await expect.poll(() => box.lines('alerts')).toEqual(alerts);
  },
);
