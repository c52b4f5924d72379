// Writes the completions for bash, zsh and fish from the table of options in src/cli/options.ts.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const NOTICE = "# Completion for WMMail, which its build makes from the program's table of options.";

async function readOptions() {
  const entryPoints = ['src/cli/options.ts'];
  const { outputFiles } = await build({ entryPoints, bundle: true, format: 'esm', write: false });
  const { OPTIONS } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
  return Object.entries(OPTIONS).map(([name, option]) => ({ name, choices: [], ...option }));
}

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function forBash(options) {
  const values = options
    .filter(({ value }) => value)
    .map(({ name, value, choices }) =>
      value === 'FILE' ? `--${name}) return ;;` : `--${name}) words=${quoted(choices.join(' '))} ;;`,
    );
  return `${NOTICE}
_wmmail() {
  local word=$2 option=$3 words
  # Bash splits --option=value into three words.
  [[ $option == = ]] && option=\${COMP_WORDS[COMP_CWORD - 2]}
  case $option in
    ${values.join('\n    ')}
    *) [[ $word == -* ]] || return; words=${quoted(options.map(({ name }) => `--${name}`).join(' '))} ;;
  esac
  compopt +o default
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
# Where the function returns early, the names of files are completed.
complete -o default -F _wmmail WMMail wmmail
`;
}

function forZsh(options) {
  const specs = options.flatMap(({ name, short, value, choices, help }) => {
    const action = value === 'FILE' ? '_files' : choices.length > 0 ? `(${choices.join(' ')})` : ' ';
    const description = `[${help.replace(/[[\]:]/g, '\\$&')}]`;
    const rest = value ? `=${description}:${value}:${action}` : description;
    return [`--${name}`, ...(short ? [`-${short}`] : [])].map((form) => quoted(form + rest));
  });
  return `#compdef WMMail wmmail\n${NOTICE}\n_arguments -S \\\n  ${[...specs, "'*:file:_files'"].join(' \\\n  ')}\n`;
}

function forFish(options) {
  const lines = options.map(({ name, short, value, choices, help }) => {
    const words = ['complete -c WMMail -c wmmail -l', name, '-d', quoted(help)];
    if (short) words.push('-s', short);
    if (value) words.push(value === 'FILE' ? '-r' : `-x -a ${quoted(choices.join(' '))}`);
    return words.join(' ');
  });
  return `${[NOTICE, ...lines].join('\n')}\n`;
}

/** Fills `folder` as each shell expects to find it below /usr/share or ~/.local/share. */
export async function writeCompletions(folder) {
  const options = await readOptions();
  const write = (subfolder, names, text) => {
    mkdirSync(join(folder, subfolder), { recursive: true });
    for (const name of names) writeFileSync(join(folder, subfolder, name), text);
  };
  // Bash and fish look for a file that is named as the command was typed.
  write('bash-completion/completions', ['WMMail', 'wmmail'], forBash(options));
  write('fish/vendor_completions.d', ['WMMail.fish', 'wmmail.fish'], forFish(options));
  write('zsh/vendor-completions', ['_wmmail'], forZsh(options));
}
