// npm run words: makes po/wmmail.pot from the source, and brings each .po file and the desktop file up to date.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { po } from 'gettext-parser';
import ts from 'typescript';
import { isTranslated, languages, PO_FOLDER, readCatalogue } from './catalogues.js';

const ROOT = join(import.meta.dirname, '..');
const DESKTOP_FILE = 'defaults/WMMail.desktop';
const DESKTOP_LINE = /^(GenericName|Comment|Keywords)=(.*)\n/gm;
/** How many of each function's first arguments are texts. */
const SAYINGS = new Map([
  ['say', 1],
  ['sayCounted', 2],
]);

const read = (file) => readFileSync(join(ROOT, file), 'utf8');

function textsIn(file) {
  // Other files may have a `say` of their own.
  if (!`${file} ${read(file)}`.includes('i18n/words.')) return [];
  const source = ts.createSourceFile(file, read(file), ts.ScriptTarget.Latest, true);
  const found = [];
  const visit = (node) => {
    const count = ts.isCallExpression(node) && SAYINGS.get(node.expression.getText());
    if (count) {
      const texts = node.arguments.slice(0, count);
      if (!texts.every(ts.isStringLiteralLike))
        throw new Error(`${file}: expected literal texts in ${node.getText()}`);
      found.push({ file, msgid: texts[0].text, msgid_plural: texts[1]?.text });
    }
    ts.forEachChild(node, visit);
  };
  visit(source);
  return found;
}

/** Every text that the desktop can show, once each. */
export function collectTexts() {
  const files = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((file) => file.endsWith('.ts'));
  const uses = [
    ...files.sort().flatMap((file) => textsIn(`src/${file}`)),
    ...Array.from(read(DESKTOP_FILE).matchAll(DESKTOP_LINE), ([, , msgid]) => ({
      file: DESKTOP_FILE,
      msgid,
    })),
  ];
  const texts = new Map();
  for (const use of uses) {
    if (!texts.has(use.msgid)) texts.set(use.msgid, use);
    if (texts.get(use.msgid).msgid_plural !== use.msgid_plural)
      throw new Error(`${use.file}: "${use.msgid}" has another plural in ${texts.get(use.msgid).file}`);
  }
  return [...texts.values()];
}

function template() {
  const entries = collectTexts().map(({ file, msgid, msgid_plural }) => [
    msgid,
    {
      msgid,
      msgid_plural,
      msgstr: msgid_plural ? ['', ''] : [''],
      comments: { reference: file, flag: 'python-brace-format' },
    },
  ]);
  const headers = {
    'Project-Id-Version': 'WMMail',
    'MIME-Version': '1.0',
    'Content-Type': 'text/plain; charset=UTF-8',
    'Content-Transfer-Encoding': '8bit',
  };
  return po.compile({ charset: 'utf-8', headers, translations: { '': Object.fromEntries(entries) } });
}

/** The desktop file, with each line's translations below it. */
export function translatedDesktopFile() {
  const catalogues = languages().map((language) => [
    language,
    readCatalogue(`${language}.po`).translations[''],
  ]);
  return read(DESKTOP_FILE)
    .replace(/^\w+\[.+\]=.*\n/gm, '')
    .replace(DESKTOP_LINE, (line, key, text) => {
      const translated = catalogues.filter(([, entries]) => entries[text] && isTranslated(entries[text]));
      return (
        line +
        translated.map(([language, entries]) => `${key}[${language}]=${entries[text].msgstr[0]}\n`).join('')
      );
    });
}

if (process.argv[1] === import.meta.filename) {
  writeFileSync(join(PO_FOLDER, 'wmmail.pot'), template());
  for (const language of languages()) {
    const options = ['--quiet', '--update', '--backup=none', '--no-wrap'];
    execFileSync('msgmerge', [...options, `${language}.po`, 'wmmail.pot'], {
      cwd: PO_FOLDER,
      stdio: 'inherit',
    });
  }
  writeFileSync(join(ROOT, DESKTOP_FILE), translatedDesktopFile());
}
