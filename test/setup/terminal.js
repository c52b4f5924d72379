import { shellWord } from '../../src/common/shell.js';
import { PROGRAM } from '../support/sandbox.js';
import { until } from '../support/until.js';

/** The program in a private tmux, as someone sees it and types at it. */
export class Terminal {
  static #count = 0;
  #seen = 0;

  static async start(box, ...args) {
    const socket = box.path(`tmux-${Terminal.#count++}`);
    box.spawn('tmux', ['-S', socket, '-f', '/dev/null', '-D']);
    const tmux = (...words) => box.output('tmux', ['-N', '-S', socket, ...words]);
    // The socket's file exists before the server listens on it, so only an answer shows that it is ready.
    await until(() => tmux('show-options', '-s'));
    const program = [process.execPath, PROGRAM, ...args].map(shellWord).join(' ');
    await tmux(
      'new-session',
      '-d',
      '-x',
      '200',
      '-y',
      '200',
      'sh',
      '-c',
      `${program}; echo "exit $?"; read _`,
    );
    return Object.assign(new Terminal(), { tmux });
  }

  screen() {
    return this.tmux('capture-pane', '-p', '-J', '-S', '-');
  }

  /** Waits for text beyond that which was last waited for. */
  async shows(text) {
    let screen;
    const isThere = async () => (screen = await this.screen()).includes(text, this.#seen);
    await until(isThere, () => `${text} in:\n${screen.trim()}`);
    this.#seen = screen.indexOf(text, this.#seen) + text.length;
  }

  /** Waits for a question, and types each text; a text in a list is a key's name. */
  async type(question, ...texts) {
    await this.shows(`◆  ${question}`);
    for (const text of texts)
      await this.tmux('send-keys', ...(Array.isArray(text) ? text : ['-l', '--', text]));
  }

  answer(question, ...texts) {
    return this.type(question, ...texts, ['Enter']);
  }
}
