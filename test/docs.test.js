import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, vi } from 'vitest';
import { OPTIONS } from '../src/cli/arguments.js';
import { Section } from '../src/config/section.js';
import { BUILT_IN_TYPES } from '../src/drivers/registry.js';
import { formatBytes, LIMITS } from '../src/limits.js';
import { codeBlocks, PAGES, readProjectFile } from './support/docs.js';
import { ROOT } from './support/sandbox.js';
import { load, test } from './support/test.js';

const manPage = readProjectFile('docs/WMMail.1').replaceAll('\\-', '-');

test('every option is in the manual and the man page', () => {
  const forms = Object.entries(OPTIONS).flatMap(([name, { short }]) => [
    `--${name}`,
    ...(short ? [`-${short}`] : []),
  ]);
  const page = readProjectFile('docs/command-line.md');
  expect(forms.filter((form) => !new RegExp(`\`${form}[\` ]`).test(page))).toEqual([]);
  expect(forms.filter((form) => !new RegExp(`[ P]${form}[\\s"]`).test(manPage))).toEqual([]);
});

test('every key that the program asks for is in the manual and the man page', async ({ box }) => {
  const spies = ['has', 'parsed', 'list', 'section'].map((method) => vi.spyOn(Section.prototype, method));
  box.onDispose(() => vi.restoreAllMocks());
  await load(box, { Mailboxes: BUILT_IN_TYPES.map((Type) => ({ Type })) });
  const keys = [...new Set(spies.flatMap((spy) => spy.mock.calls.map(([key]) => key)))];
  expect(keys).toEqual(
    expect.arrayContaining(['DisplayLocation', 'Delay', 'Watch', 'TokenCommand', 'UseSelect', 'Command']),
  );

  const pages = ['configuration', 'mailboxes', 'servers']
    .map((page) => readProjectFile(`docs/${page}.md`))
    .join();
  expect(keys.filter((key) => !pages.includes(`\`${key}\``))).toEqual([]);
  expect(keys.filter((key) => !new RegExp(`^\\.BR? .*\\b${key}\\b`, 'm').test(manPage))).toEqual([]);
});

const CONFIGURATIONS = [
  ...PAGES.flatMap((page) =>
    codeBlocks(page, 'plist').map((text, index) => [`${page}, number ${index + 1}`, text]),
  ),
  ['the man page', /\.EX\n([^]*?)\.EE/.exec(manPage)[1].replaceAll('\\(ti', '~')],
  [
    'the shipped file, uncommented',
    readProjectFile('defaults/WMMail').replace(/^ {2}\/\/ (?!Without|The)/gm, ''),
  ],
];

test.for(CONFIGURATIONS)('the configuration in %s loads without a warning', async ([, text], { box }) => {
  box.write('spool', '');
  box.write('todo.mjs', codeBlocks('docs/extending.md', 'js')[0]);
  expect((await load(box, text)).messages).toEqual([]);
});

test('the table of limits matches the source', () => {
  const rows = readProjectFile('docs/limits.md').matchAll(/\| (\d+(?: [KM]iB)?) +\| `(\w+)`/g);
  const written = Object.entries(LIMITS).map(([name, value]) => [
    name,
    name.endsWith('Bytes') ? formatBytes(value) : String(value),
  ]);
  expect(Object.fromEntries(Array.from(rows, ([, value, name]) => [name, value]))).toEqual(
    Object.fromEntries(written),
  );
});

test.for(PAGES)('the links in %s lead somewhere', (page) => {
  const broken = Array.from(readProjectFile(page).matchAll(/\]\(([^)#]*)(?:#([^)]*))?\)/g)).filter(
    ([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      if (!existsSync(join(ROOT, target))) return true;
      return anchor && !new RegExp(`^#+ ${anchor.replaceAll('-', ' ')}$`, 'im').test(readProjectFile(target));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the desktop file and the man page are well formed', async ({ box }) => {
  expect(await box.output('desktop-file-validate', [join(ROOT, 'defaults/WMMail.desktop')])).toBe('');
  expect(await box.exec('man', ['--warnings', '-l', join(ROOT, 'docs/WMMail.1')])).toMatchObject({
    status: 0,
    stderr: '',
  });
});
