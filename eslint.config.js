import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { noImportCircle } from './scripts/no-import-circle.js';

const MAIL_LIBRARIES = ['imapflow', 'node-pop3', 'oauth4webapi'];
const DBUS = '@particle\\x2fdbus-next';
const VIEW_LIBRARIES = ['@napi-rs\\x2fcanvas', DBUS];
const NEW_SYNTAX = ['ChainExpression', '[operator=/^(\\?\\?=?|\\|\\|=|&&=)$/]'];
const PARTS = readdirSync(new URL('src', import.meta.url)).filter((name) => !name.includes('.'));

/** Data flows one way: each part of src/ may import common/, system/ and only the parts and files named here. */
function layer(part, allowedParts, allowedLibraries = []) {
  const parts = PARTS.filter((other) => ![part, 'common', 'system', ...allowedParts].includes(other));
  const libraries = ['x11', ...MAIL_LIBRARIES, ...VIEW_LIBRARIES, '@clack\\x2fprompts'].filter(
    (name) => !allowedLibraries.includes(name),
  );
  const files = allowedParts
    .filter((name) => name.includes('/'))
    .map((name) => `(?!${name.replace('/', '\\x2f')}\\.js)`);
  const forbidden = `^((\\.\\.\\x2f)+${files.join('')}(${parts.join('|') || 'none'})\\x2f|(${libraries.join('|')})$)`;
  const message = `${part}/ must not depend on this; see docs/architecture.md.`;
  return {
    files: [`src/${part}/**`],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex: forbidden, message }] }],
      'no-restricted-syntax': [
        'error',
        { selector: `ImportExpression[source.value=/${forbidden}/]`, message },
      ],
    },
  };
}

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error', 'prefer-const': 'error' } },
  // Ubuntu 22.04 has Node 12, which must get as far as saying that it is too old.
  {
    files: ['bin/WMMail.cjs', 'bin/check-node.cjs'],
    rules: { 'no-restricted-syntax': ['error', ...NEW_SYNTAX] },
  },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { wmmail: { rules: { 'no-import-circle': noImportCircle } } },
    rules: {
      'wmmail/no-import-circle': 'error',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
  layer('common', []),
  layer('system', []),
  layer('i18n', []),
  layer('mail', []),
  layer('dockapp', [], ['x11']),
  layer('drivers', ['mail'], [...MAIL_LIBRARIES, DBUS]),
  layer('config', ['drivers', 'mail']),
  layer('state-machine', ['config', 'drivers', 'mail']),
  layer('saved-state', ['config', 'drivers', 'mail', 'state-machine']),
  layer('mailboxes', ['config', 'drivers', 'state-machine', 'scheduler/schedule']),
  layer('scheduler', ['config', 'drivers', 'mail', 'mailboxes', 'saved-state', 'state-machine']),
  layer('alerts', ['config', 'i18n', 'state-machine']),
  layer('sharing', ['saved-state', 'scheduler', 'state-machine']),
  layer('views', ['config', 'dockapp', 'i18n', 'state-machine'], VIEW_LIBRARIES),
  layer(
    'setup',
    ['config', 'dockapp', 'drivers', 'mailboxes', 'scheduler', 'state-machine'],
    ['@clack\\x2fprompts'],
  ),
  layer('cli', PARTS),
);
