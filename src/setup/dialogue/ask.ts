// Asks questions in the terminal. Messages and labels pass through plainText, as they may quote a server or a file.
import { once } from 'node:events';
import * as prompts from '@clack/prompts';
import { wrapAnsi } from 'fast-wrap-ansi';
import { plainText } from '../../common/plain-text.js';

/** After "y" or "n", keys belong to the same answer until there is a pause of this length. */
const SAME_ANSWER_MS = 600;
const CTRL_C = '\x03';
const MARGIN_COLUMNS = 4;

/** Ends the dialogue with nothing changed: at Ctrl-C or Escape, or when there is nothing to write. */
export class Cancelled extends Error {}

export interface Choice<T> {
  value: T;
  label: string;
}

async function answer<T>(question: Promise<T | typeof prompts.CANCEL_SYMBOL>): Promise<T> {
  const value = await question;
  if (prompts.isCancel(value)) throw new Cancelled();
  return value;
}

const numbered = (choices: Choice<unknown>[]) =>
  choices.map(({ label }, value) => ({ value, label: plainText(label) }));

/** Gives '' if nothing is typed soon. */
async function nextKeys(): Promise<string> {
  const signal = AbortSignal.timeout(SAME_ANSWER_MS);
  return (await once(process.stdin, 'data', { signal }).catch(() => [])).join();
}

/** "y" and "n" answer at once. The rest of "yes", and an Enter typed from habit, must not answer the next question. */
async function dropRestOfAnswer(): Promise<void> {
  process.stdin.setRawMode(true).resume();
  let keys = await nextKeys();
  while (keys !== '' && !/[\r\n]/.test(keys) && !keys.includes(CTRL_C)) keys = await nextKeys();
  process.stdin.setRawMode(false).pause();
  if (keys.includes(CTRL_C)) throw new Cancelled();
}

export async function confirm(message: string, suggestion: 'yes' | 'no' = 'yes'): Promise<boolean> {
  let lastKey = '';
  const remember = (key = '') => (lastKey = key);
  process.stdin.on('keypress', remember);
  const question = prompts.confirm({ message: plainText(message), initialValue: suggestion === 'yes' });
  const isYes = await answer(question).finally(() => process.stdin.off('keypress', remember));
  if (/^[yn]$/i.test(lastKey)) await dropRestOfAnswer();
  return isYes;
}

/** The cursor starts at `suggested`, or else at the first choice. */
export async function choose<const T>(message: string, choices: Choice<T>[], suggested?: T): Promise<T> {
  const initialValue = Math.max(
    choices.findIndex(({ value }) => value === suggested),
    0,
  );
  const options = numbered(choices);
  const index = await answer(prompts.select({ message: plainText(message), options, initialValue }));
  return (choices[index] as Choice<T>).value;
}

/** A choice is ticked at first unless it says otherwise. */
export async function chooseSome<T>(
  message: string,
  choices: (Choice<T> & { isTicked?: boolean })[],
): Promise<T[]> {
  const options = numbered(choices);
  const initialValues = choices.flatMap(({ isTicked = true }, index) => (isTicked ? index : []));
  const ticked = await answer(
    prompts.multiselect({ message: plainText(message), options, initialValues, required: false }),
  );
  return choices.filter((_, index) => ticked.includes(index)).map(({ value }) => value);
}

/** `validator` gives a message for an answer that is wrong, and the question is then asked again. */
export async function askText(
  message: string,
  initialValue = '',
  validator?: (text: string) => string | undefined,
): Promise<string> {
  const validate = (text = '') => validator?.(text.trim());
  const question = prompts.text({
    message: plainText(message),
    initialValue: plainText(initialValue),
    validate,
  });
  return (await answer(question)).trim();
}

/** Enter alone takes `suggestion`, and typing replaces it. */
export async function askWithSuggestion(message: string, suggestion: string): Promise<string> {
  const question = prompts.text({
    message: plainText(message),
    placeholder: suggestion,
    defaultValue: suggestion,
  });
  return plainText(await answer(question)) || suggestion;
}

export function askPassword(message: string): Promise<string> {
  return answer(prompts.password({ message: plainText(message) }));
}

/** Shows a spinner with `message` until `work` is done. */
export async function whileShowing<T>(message: string, work: Promise<T>): Promise<T> {
  const spinner = prompts.spinner({ withGuide: false });
  // At Ctrl-C the spinner ends the process itself, with status 0 unless it is set here.
  const exitAsCancelled = () => (process.exitCode = 1);
  process.on('exit', exitAsCancelled);
  spinner.start(plainText(message));
  try {
    return await work;
  } finally {
    spinner.clear();
    process.off('exit', exitAsCancelled);
  }
}

/** Breaks long lines between words. The terminal would break them within a word. */
function wrapped(message: string): string {
  const width = Math.max(process.stdout.columns - MARGIN_COLUMNS, 20);
  return wrapAnsi(plainText(message), width);
}

export const tell = {
  first: (title: string) => prompts.intro(title),
  note: (message: string) => prompts.log.info(wrapped(message)),
  /** For a line with a URL or a command, which must stay in one piece to be copied. */
  unwrapped: (message: string) => prompts.log.info(plainText(message, Infinity)),
  success: (message: string) => prompts.log.success(wrapped(message)),
  fault: (message: string) => prompts.log.error(wrapped(message)),
  /** `text` is printed as it is, neither wrapped nor passed through plainText. */
  listing: (title: string, text: string) =>
    prompts.log.step([plainText(title), ...text.trimEnd().split('\n')].join('\n')),
  last: (message: string) => prompts.outro(plainText(message)),
};
