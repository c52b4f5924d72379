import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';

const MAKERS = {
  maildir: (box, path) => ['cur', 'new', 'tmp'].forEach((part) => MAKERS.directory(box, `${path}/${part}`)),
  mh: (box, path) => box.write(`${path}/1`, 'From a@example.org Thu Jan  1 00:00:00 1970\nSubject: a\n\n'),
  mbox: (box, path) => box.write(path, 'From a@example.org Thu Jan  1 00:00:00 1970\nSubject: a\n\n'),
  file: (box, path) => box.write(path, 'notes\n'),
  empty: (box, path) => box.write(path, ''),
  directory: (box, path) => mkdirSync(box.path(path), { recursive: true }),
  link(box, written) {
    const [path, target] = written.split('>');
    MAKERS.directory(box, dirname(path));
    symlinkSync(target, box.path(path));
  },
};

/** Makes files from a description such as "maildir:Mail/a, mbox:Mail/b, link:Mail/c>a". */
export function layOut(box, description) {
  for (const item of description.split(', ').filter(Boolean)) {
    const [kind, path] = item.split(':');
    MAKERS[kind](box, path);
  }
}
