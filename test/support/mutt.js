import { PASSWORD } from './dovecot.js';
import { startTmux } from './tmux.js';
import { until } from './until.js';

/** Installs the program `term`, which runs its command in tmux. Gives a function that waits for a text there. */
export async function startTerminal(box) {
  const tmux = await startTmux(box);
  // The last words of a client that gives up stay on the screen.
  await tmux('set-option', '-g', 'remain-on-exit', 'on');
  const socket = (await tmux('display-message', '-p', '#{socket_path}')).trim();
  const start = `tmux -S '${socket}' new-session -d -x 120 -y 30 -c "$HOME" "$@"`;
  box.write('bin/term', `#!/bin/sh\n[ "$1" = -e ] && shift && exec ${start}\n`, 0o755);
  let screen;
  return {
    shows: (text) =>
      until(
        async () => (screen = await tmux('capture-pane', '-p', '-S', '-5')).match(text) && screen,
        () => `${text} in:\n${screen?.replace(/\n+/g, '\n')}`,
      ),
    type: (...keys) => tmux('send-keys', ...keys),
    close: () => tmux('kill-session'),
  };
}

/** Lets mutt and neomutt log in to this Dovecot without a question. */
export function configureMutt(box, dovecot) {
  const trust = `set certificate_file=${dovecot.certificate.path}`;
  box.write('.muttrc', `set imap_pass=${PASSWORD}\n${trust}\n`);
}
