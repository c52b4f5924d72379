import { readdirSync, readFileSync, statSync } from 'node:fs';
import { expect } from 'vitest';
import { hashText } from '../../src/common/hash.js';
import { loadConfig } from '../../src/config/load.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';
import { SCENES, setUp } from './version-1/scenes.js';

const FOLDER = '.local/state/wmmail';
const TYPES = ['mbox', 'maildir', 'mh', 'imap', 'pop3', 'command'];

/** Lays the mail out again, and puts the file where version 1 had it. */
async function restore(box, type, scene, ending = '.json') {
  const mail = await setUp(box, type);
  const subjects = ['one', 'two', 'three'].slice(0, scene === 'owed' ? 3 : 2);
  subjects.forEach(mail.deliver);
  let text = readFileSync(`${import.meta.dirname}/version-1/${type}-${scene}.saved`, 'utf8');
  // An MH folder's mark is a time of birth, which cannot be laid out again.
  if (type === 'mh')
    text = text.replace(/(?<="mark":)[\d.]+/, statSync(`${mail.path}/${subjects.length}`).birthtimeMs);
  const [{ source }] = (await loadConfig({})).settings.mailboxes;
  const name = hashText(`${type}\n${source.location}`).toString(16).padStart(12, '0');
  box.write(`${FOLDER}/${name}${ending}`, text);
  return mail;
}

test.for(TYPES)(
  '%s: saved state of version 1 opens with no alert repeated or lost',
  async (type, { box }) => {
    const named = (subject) => (type === 'command' ? '' : subject);
    const play = async (scene) => {
      const home = new box.constructor();
      box.onDispose(() => home.dispose());
      return { home, scene, mail: await inHome(home, () => restore(home, type, scene)) };
    };
    const scenes = [];
    for (const scene of SCENES) scenes.push(await play(scene));

    await Promise.all(
      scenes.map(async ({ home, scene, mail }) => {
        const app = home.watch();
        const unread =
          type === 'pop3' ? { announced: 2, acknowledged: 0, owed: 1 }[scene] : scene === 'owed' ? 3 : 2;
        await app.shows({ state: scene === 'acknowledged' ? 'old' : 'new', unread });
        const saved = () => JSON.parse(home.read(`${FOLDER}/${readdirSync(home.path(FOLDER))[0]}`));
        if (scene === 'owed' || type !== 'command')
          await until(() => saved().version === 2 && !saved().unannounced);
        mail.deliver('four');
        app.signal('SIGUSR1');
        await until(() => saved().total === (scene === 'owed' ? 4 : 3) && saved().unannounced === 0);
        await expect
          .poll(() => home.lines('alerts'))
          .toEqual([...(scene === 'owed' ? ['three'] : []), 'four'].map(named));
      }),
    );
  },
);

async function inHome({ home }, work) {
  const before = process.env.HOME;
  process.env.HOME = home;
  return work().finally(() => (process.env.HOME = before));
}

test.for([
  ['acknowledged', { state: 'old', unread: 0 }, []],
  ['owed', { state: 'new', unread: 1 }, ['three']],
  ['announced', { state: 'new', unread: 2 }, ['two']],
])(
  'what only a --no-alerts copy has saved (%s) is kept, but has not rung',
  async ([scene, status, alerts], { box }) => {
    await restore(box, 'pop3', scene, '.silent.json');
    const app = box.watch();
    await app.shows(status);
    await until(() =>
      readdirSync(box.path(FOLDER)).some((name) =>
        /"version":2.*"unannounced":0/.test(box.read(`${FOLDER}/${name}`)),
      ),
    );
    await expect.poll(() => box.lines('alerts')).toEqual(alerts);
  },
);
