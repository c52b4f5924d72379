// Reads the translations in po/, and compiles them for src/i18n/words.ts.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { po } from 'gettext-parser';

export const PO_FOLDER = join(import.meta.dirname, '..', 'po');

export const languages = () =>
  readdirSync(PO_FOLDER).flatMap((file) => (file.endsWith('.po') ? file.slice(0, -'.po'.length) : []));

export const readCatalogue = (file) => po.parse(readFileSync(join(PO_FOLDER, file)));

export const entriesOf = ({ translations }) => Object.values(translations['']).filter(({ msgid }) => msgid);

export const isTranslated = ({ msgstr, comments }) =>
  msgstr.length > 0 && msgstr.every(Boolean) && !comments?.flag?.includes('fuzzy');

/** How many forms the language has, and the choice among them: an expression in C that is JavaScript too. */
export function pluralRuleOf(language, { headers }) {
  const [, forms, choice] =
    /^nplurals=(\d+);\s*plural=([n\d\s()?:%!=<>&|]+);?\s*$/.exec(headers['Plural-Forms']) ?? [];
  if (!choice) throw new Error(`po/${language}.po: expected a Plural-Forms header, as msginit writes it`);
  return { forms: Number(forms), choice };
}

export function compileCatalogues(folder) {
  mkdirSync(folder, { recursive: true });
  for (const language of languages()) {
    const catalogue = readCatalogue(`${language}.po`);
    const texts = entriesOf(catalogue)
      .filter(isTranslated)
      .map(({ msgid, msgstr }) => [msgid, msgstr]);
    writeFileSync(
      join(folder, `${language}.cjs`),
      `exports.pluralIndex = (n) => Number(${pluralRuleOf(language, catalogue).choice});\n` +
        `exports.texts = new Map(${JSON.stringify(texts)});\n`,
    );
  }
}
