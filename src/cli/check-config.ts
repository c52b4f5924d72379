import { causeOf } from '../common/errors.js';
import { hasErrors, loadConfig } from '../config/load.js';
import { readXpm } from '../dockapp/xpm.js';
import { loadAnimations } from '../views/icon/animations.js';
import { type Context, reportProblems } from './configuration.js';
import { EXIT } from './exit.js';

const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

export async function checkConfig({ args, log }: Context): Promise<number> {
  const { path, settings, problems } = await loadConfig({ pathname: args.pathname });
  const warn = (message: string) => problems.push({ severity: 'warning', message: `warning: ${message}` });
  if (settings) {
    await loadAnimations(settings.appearance.animations, readXpm, warn);
    for (const { name, source } of settings.mailboxes) {
      const finding = await source.inspect?.().catch(causeOf);
      if (finding !== undefined) warn(`${name}: ${finding}`);
    }
  }
  reportProblems(problems, log);
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  process.stdout.write(
    `${path}: ${counted(errors, 'error')}, ${counted(problems.length - errors, 'warning')}\n`,
  );
  return hasErrors(problems) ? EXIT.badInput : EXIT.fine;
}
