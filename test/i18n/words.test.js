import { join } from 'node:path';
import { expect, vi } from 'vitest';
import {
  entriesOf,
  isTranslated,
  languages,
  PO_FOLDER,
  pluralRuleOf,
  readCatalogue,
} from '../../scripts/catalogues.js';
import { collectTexts, translatedDesktopFile } from '../../scripts/words.js';
import { readProjectFile } from '../support/docs.js';
import { test } from '../support/test.js';

const TEXTS = collectTexts();
const placeholders = (text) => (text.match(/\{[^}]*\}/g) ?? []).sort().join();
const ids = (entries) => entries.map(({ msgid, msgid_plural }) => [msgid, msgid_plural]);

/** The module as a program with this environment sees it. */
function wordsIn(environment) {
  for (const name of ['LANGUAGE', 'LC_ALL', 'LC_MESSAGES', 'LC_TIME', 'LANG'])
    vi.stubEnv(name, environment[name]);
  vi.resetModules();
  return import('../../src/i18n/words.js');
}

test('the template and the desktop file are as `npm run words` makes them', () => {
  expect(ids(entriesOf(readCatalogue('wmmail.pot')))).toEqual(ids(TEXTS));
  expect(readProjectFile('defaults/WMMail.desktop')).toBe(translatedDesktopFile());
  expect(languages()).toEqual(expect.arrayContaining(['de', 'es', 'fr', 'ja', 'ru', 'zh_CN']));
});

test.for(languages())(
  '%s has every text, in each form, with the right placeholders',
  async (language, { box }) => {
    const catalogue = readCatalogue(`${language}.po`);
    const { forms } = pluralRuleOf(language, catalogue);
    const faulty = TEXTS.filter(({ msgid, msgid_plural }) => {
      const entry = catalogue.translations[''][msgid];
      if (!entry || !isTranslated(entry) || entry.msgstr.length !== (msgid_plural ? forms : 1)) return true;
      return entry.msgstr.some((text) => placeholders(text) !== placeholders(msgid_plural ?? msgid));
    });
    expect(ids(faulty)).toEqual([]);
    await box.output('msgfmt', ['--check', '-o', box.path('mo'), join(PO_FOLDER, `${language}.po`)]);
  },
);

test.for([
  ['ru_RU.UTF-8', [1, 2, 5, 11, 21], ['1 день', '2 дня', '5 дней', '11 дней', '21 день']],
  ['fr_FR.UTF-8', [0, 1, 2], ['0 jour', '1 jour', '2 jours']],
  ['ja_JP.UTF-8', [1, 2], ['1 日前', '2 日前']],
  ['en_US.UTF-8', [0, 1, 21], ['0 days', '1 day', '21 days']],
])('plurals in %s', async ([LANG, counts, texts]) => {
  const { sayCounted } = await wordsIn({ LANG });
  expect(counts.map((count) => sayCounted('{count} day', '{count} days', count))).toEqual(texts);
});

test.for([
  [{ LANG: 'de_AT.UTF-8@euro' }, 'Jetzt prüfen'],
  [{ LANG: 'de_DE', LC_MESSAGES: 'ru_RU' }, 'Проверить'],
  [{ LC_MESSAGES: 'ru_RU', LC_ALL: 'zh_CN.UTF-8' }, '立即检查'],
  [{ LC_ALL: 'de_DE', LANGUAGE: 'xx::fr_CA:es' }, 'Relever'],
  [{ LANG: 'de_DE', LANGUAGE: 'en_GB:de' }, 'Check now'],
  [{ LC_ALL: 'C', LANGUAGE: 'de' }, 'Check now'],
  [{ LANG: 'zh_TW.UTF-8' }, 'Check now'],
  [{ LANGUAGE: '../main' }, 'Check now'],
  [{}, 'Check now'],
])('the language for %j', async ([environment, text]) => {
  expect((await wordsIn(environment)).say('Check now')).toBe(text);
});

test('a value is filled in as it stands', async () => {
  const { say } = await wordsIn({ LANG: 'de_DE' });
  expect(say('{unread} of {total}', { unread: '{total} $&', total: 2 })).toBe('{total} $& von 2');
});

test('a time follows the locale, and names its day unless that is today', async () => {
  const today = new Date().setHours(15, 4);
  expect((await wordsIn({ LANG: 'C' })).sayTime(today)).toBe('15:04');
  expect((await wordsIn({ LANG: 'en_US.UTF-8' })).sayTime(today)).toMatch(/^3:04\sPM$/);
  const { sayTime } = await wordsIn({ LANG: 'en_US.UTF-8', LC_TIME: 'de_DE.UTF-8' });
  expect(sayTime(new Date(2020, 4, 1, 15, 4).getTime())).toBe('1. Mai, 15:04');
  const tomorrow = new Date(today);
  expect(sayTime(tomorrow.setDate(tomorrow.getDate() + 1))).toMatch(/^[A-Z][a-z]\.,? 15:04$/);
});

test('where the font forces English, dates are English too', async () => {
  const { sayTime, speakEnglish } = await wordsIn({ LANG: 'ja_JP.UTF-8' });
  speakEnglish();
  expect(sayTime(new Date(2020, 4, 1, 15, 4).getTime())).toBe('1 May, 15:04');
});
