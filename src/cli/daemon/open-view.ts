import { prefersTray } from '../../system/desktop-session.js';
import type { TrayOptions } from '../../views/tray/tray.js';
import type { View, ViewListener } from '../../views/view.js';
import { type Arguments, argumentsForRelaunch } from '../arguments.js';
import type { Context } from '../configuration.js';
import { EXIT, quit } from '../exit.js';

export const isInTray = ({ mode, options }: Arguments) =>
  mode === 'tray' || (mode === 'dock' && prefersTray(options));

/** What this copy shows the status on: an icon in the Dock or the tray, or else printed lines. */
export async function openView(
  { args, log, format }: Context,
  listener: ViewListener,
  trayOptions: Omit<TrayOptions, 'display'>,
): Promise<{ view: View; isIcon: boolean }> {
  const { mode, geometry, options } = args;
  const { display } = options;
  if (isInTray(args)) {
    const { Tray } = await import('../../views/tray/tray.js');
    return { view: await Tray.open({ display, ...trayOptions }, listener, log), isIcon: true };
  }
  if (mode === 'dock' && (display || process.env.DISPLAY)) {
    const { Icon } = await import('../../views/dock/icon.js');
    const { relaunchCommand } = await import('./relaunch.js');
    const command = relaunchCommand(argumentsForRelaunch(args));
    const isSwallowed = 'swallowed' in options;
    return {
      view: await Icon.open({ display, geometry, isSwallowed, command }, listener, log),
      isIcon: true,
    };
  }
  if (mode === 'dock') log.warn('DISPLAY is not set, so printing the status here, as --watch does');
  const { Printer } = await import('./printer.js');
  return { view: new Printer(format, () => void quit(EXIT.fine)), isIcon: false };
}
