import { expect } from 'vitest';
import { Maildir } from '../support/mail.js';
import { test } from '../support/test.js';

const awaited = (file) => `for try in $(seq 2000); do [ -e ~/${file} ] && break; sleep 0.01; done`;
const FLOOD =
  'head -c 20000000 /dev/zero >&2 && echo more > /dev/stderr && stat -L -c %s /dev/stderr >> ~/sizes';

test.for([
  ['ExecuteOnNew', 'stays', (work) => work],
  ['ExecuteOnNew', 'leaves something in the background', (work) => `(${work}) &`],
  ['ExecuteOnUpdate', 'leaves something in the background', (work) => `(${work}) &`],
])(
  'an %s that %s can write to stderr without end, and none of it is kept',
  async ([key, , wrap], { box }) => {
    const mail = new Maildir(box.path('m'));
    mail.deliver();
    const work = `${awaited('first')}; ${FLOOD}; ${awaited('second')}; ${FLOOD}`;
    box.configure({ [key]: wrap(work), Mailboxes: [mail.settings()] });
    const app = box.watch();
    await app.shows({ total: 1 });
    box.write('first', '');
    await expect.poll(() => box.lines('sizes')).toEqual(['0']);
    await app.stop('SIGKILL');
    box.write('second', '');
    await expect.poll(() => box.lines('sizes')).toEqual(['0', '0']);
  },
);
