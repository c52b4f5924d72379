import { execFileSync } from 'node:child_process';
import { Maildir } from './mail.js';

/** A real notmuch database with the interface of the other fixtures. Only its tags say what is unread. */
export class Notmuch {
  #delivered = 0;

  constructor(
    box,
    { config = '.notmuch-config', synchronizesFlags = false, database = `path=${box.path('store')}` } = {},
  ) {
    this.maildir = new Maildir(box.path('store/mail'));
    const settings = `[database]\n${database}\n[new]\ntags=unread;inbox\n[search]\nexclude_tags=spam\n[maildir]\nsynchronize_flags=${synchronizesFlags}\n`;
    this.env = { ...box.env, NOTMUCH_CONFIG: box.write(config, settings) };
    this.run('new');
  }

  run(...args) {
    return execFileSync('notmuch', args, { env: this.env, encoding: 'utf8', stdio: 'pipe' });
  }

  settings({ Options, ...rest } = {}) {
    return { Name: 'notmuch', Type: 'notmuch', UpdateInterval: 3600, Options, ...rest };
  }

  /** Each message is dated after the one before, unless it is given a `date`. */
  deliver({ date = new Date(1_760_000_000_000 + ++this.#delivered * 1000), headers = '', ...options } = {}) {
    const name = this.maildir.deliver({ ...options, headers: `Date: ${date.toUTCString()}\n${headers}` });
    this.run('new');
    return name;
  }

  /** `name` is that of the message's file, which holds the number in its Message-ID. */
  tag(name, ...changes) {
    this.run('tag', ...changes, '--', `id:${/M(\d+)/.exec(name)[1]}@example.org`);
  }

  markRead(name) {
    this.tag(name, '-unread');
  }

  remove(name) {
    this.maildir.remove(name);
    this.run('new');
  }
}
