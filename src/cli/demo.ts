import { mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { LocalMailbox } from '../config/usual-mailboxes.js';

const STEP_MS = 3000;
const LETTERS = [
  ['The Post Office', 'Welcome to WMMail'],
  ['The Dock', 'Drag me here by the edge of my tile'],
  ['The Mouse', 'Click to acknowledge, double-click to read'],
];

/** Makes a Maildir that fills, is read and is emptied, round and round. It is removed on exit. */
export function startDemo(): LocalMailbox {
  const path = mkdtempSync(join(tmpdir(), 'wmmail-demo-'));
  process.on('exit', () => rmSync(path, { recursive: true, force: true }));
  const [tmp, fresh, cur] = [join(path, 'tmp'), join(path, 'new'), join(path, 'cur')];
  for (const folder of [tmp, fresh, cur]) mkdirSync(folder);

  const deliveries = LETTERS.map(([from = '', subject = '']) => () => {
    const name = `${Date.now()}.demo`;
    writeFileSync(join(tmp, name), `From: ${from} <demo@example.org>\nSubject: ${subject}\n\n`);
    renameSync(join(tmp, name), join(fresh, name));
  });
  const readAll = () =>
    readdirSync(fresh).forEach((name) => renameSync(join(fresh, name), join(cur, `${name}:2,S`)));
  const deleteAll = () => readdirSync(cur).forEach((name) => rmSync(join(cur, name)));
  const steps = [...deliveries, readAll, deleteAll];

  let position = 0;
  const step = () => steps[position++ % steps.length]?.();
  step();
  setInterval(step, STEP_MS);
  return { name: 'Demo', type: 'maildir', path };
}
