import { shellWord } from '../../src/system/shell.js';
import { PROGRAM } from '../support/sandbox.js';
import { startTmux } from '../support/tmux.js';
import { until } from '../support/until.js';

/** The program in a private tmux, as someone sees it and types at it. */
export class Terminal {
  #seen = 0;

  static async start(box, ...args) {
    const tmux = await startTmux(box);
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
