import { existsSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, vi } from 'vitest';
import { OPTIONS } from '../src/cli/options.js';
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
  const page = readProjectFile('docs/reference/command-line.md');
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
    .map((page) => readProjectFile(`docs/reference/${page}.md`))
    .join();
  expect(keys.filter((key) => !pages.includes(`\`${key}\``))).toEqual([]);
  expect(keys.filter((key) => !new RegExp(`^\\.BR? .*\\b${key}\\b`, 'm').test(manPage))).toEqual([]);
});

const [EML_DRIVER] = codeBlocks('docs/reference/extending.md', 'mjs');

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
  box.write('todo.mjs', codeBlocks('docs/reference/extending.md', 'js')[0]);
  box.write('eml.mjs', EML_DRIVER);
  expect((await load(box, text)).messages).toEqual([]);
});

test("the manual's driver for .eml files has wildcards, rules and copies", async ({ box }) => {
  box.write('eml.mjs', EML_DRIVER);
  box.configure(codeBlocks('docs/reference/extending.md', 'plist').find((text) => text.includes('eml.mjs')));
  const save = (path, from, id) =>
    box.write(
      `Saved/${path}`,
      `From: ${from}\nDate: Mon, 5 Jan 2026 10:00:00 +0000\nMessage-ID: <${id}@example.org>\n\nText\n`,
    );
  save('Home/1.eml', 'ann@example.org', 'letter');
  save('Labelled/1.eml', 'ann@example.org', 'letter');
  save('Shop/1.eml', 'noreply@example.org', 'receipt');
  save('Trash/1.eml', 'bo@example.org', 'rubbish');
  expect(JSON.parse((await box.run('--once', '--json')).stdout)).toMatchObject({
    unread: 2,
    total: 3,
    mailboxes: [
      { name: 'Home', state: 'new' },
      { name: 'Labelled', state: 'new' },
      { name: 'Shop', state: 'old' },
    ],
    problems: [],
  });
});

test("the manual's procmail recipe delivers unread mail to an MH folder", async ({ box }) => {
  box.write('.mh_profile', 'Path: Mail\nUnseen-Sequence: unseen\n');
  mkdirSync(box.path('Mail'));
  // procmail takes the home directory from the password file, unless it is told another.
  const preamble = `HOME=${box.home}\nDEFAULT=${box.path('spool')}\n`;
  const recipe = box.write(
    '.procmailrc',
    preamble + codeBlocks('docs/reference/mailboxes.md', 'procmailrc')[0],
  );
  await box.output('procmail', ['-m', recipe], { input: 'List-Id: <news.example.org>\n\nText\n' });
  box.configure({ Mailboxes: [{ Type: 'mh', Options: { Path: '~/Mail/lists' } }] });
  expect(await box.once()).toMatchObject({ state: 'new', unread: 1, total: 1 });
});

test('the table of limits matches the source', () => {
  const rows = readProjectFile('docs/reference/limits.md').matchAll(/\| (\d+(?: [KM]iB)?) +\| `(\w+)`/g);
  const written = Object.entries(LIMITS).map(([name, value]) => [
    name,
    name.endsWith('Bytes') ? formatBytes(value) : String(value),
  ]);
  expect(Object.fromEntries(Array.from(rows, ([, value, name]) => [name, value]))).toEqual(
    Object.fromEntries(written),
  );
});

test.for(PAGES)('the links in %s lead somewhere', (page) => {
  const links = /(?:\]\(|<img src=")([^)#"]*)(?:#([^)]*))?[)"]/g;
  const broken = Array.from(readProjectFile(page).matchAll(links)).filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    if (!existsSync(join(ROOT, target))) return true;
    return anchor && !new RegExp(`^#+ ${anchor.replaceAll('-', ' ')}$`, 'im').test(readProjectFile(target));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the desktop file and the man page are well formed', async ({ box }) => {
  expect(await box.output('desktop-file-validate', [join(ROOT, 'defaults/WMMail.desktop')])).toBe('');
  expect(await box.exec('man', ['--warnings', '-l', join(ROOT, 'docs/WMMail.1')])).toMatchObject({
    status: 0,
    stderr: '',
  });
});
