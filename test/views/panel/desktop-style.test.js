import { interface as dbus, sessionBus, Variant } from '@particle/dbus-next';
import { expect, vi } from 'vitest';
import { desktopStyle } from '../../../src/views/panel/desktop-style.js';
import { startSessionBus } from '../../support/session-bus.js';
import { test } from '../../support/test.js';

const gtk = (line) => ({ '.config/gtk-3.0/settings.ini': `[Settings]\n${line}\n` });
const kde = (color) => ({
  '.config/kdeglobals': `[Colors:View]\nBackgroundNormal=0,0,0\n\n[Colors:Window]\nBackgroundNormal=${color}\n`,
});

test.for([
  ['no settings', {}, {}, 'Light'],
  ["GTK's preference", gtk('gtk-application-prefer-dark-theme = true'), {}, 'Dark'],
  ['a dark GTK theme', gtk('gtk-theme-name=Adwaita-dark'), {}, 'Dark'],
  ['dark icons only', gtk('gtk-icon-theme-name=Papirus-Dark'), {}, 'Light'],
  ['GTK_THEME', {}, { GTK_THEME: 'Adwaita:dark' }, 'Dark'],
  ['Breeze Dark', kde('42,46,50'), {}, 'Dark'],
  [
    'Breeze on Plasma',
    { ...kde('239,240,241'), ...gtk('gtk-theme-name=Arc-Dark') },
    { XDG_CURRENT_DESKTOP: 'KDE' },
    'Light',
  ],
])('the style with %s', async ([, files, variables, style], { box }) => {
  for (const [path, text] of Object.entries(files)) box.write(path, text);
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  expect(await desktopStyle()).toBe(style);
});

test("the portal's color-scheme decides, if it has a preference", async ({ box }) => {
  await startSessionBus(box);
  vi.stubEnv('DBUS_SESSION_BUS_ADDRESS', box.env.DBUS_SESSION_BUS_ADDRESS);
  const bus = sessionBus({ busAddress: box.env.DBUS_SESSION_BUS_ADDRESS });
  box.onDispose(() => bus.disconnect());
  let scheme = 1;
  class Settings extends dbus.Interface {
    Read(namespace, key) {
      const isScheme = `${namespace} ${key}` === 'org.freedesktop.appearance color-scheme';
      return new Variant('v', new Variant('u', isScheme ? scheme : 0));
    }
  }
  Settings.configureMembers({ methods: { Read: { inSignature: 'ss', outSignature: 'v' } } });
  bus.export('/org/freedesktop/portal/desktop', new Settings('org.freedesktop.portal.Settings'));
  await bus.requestName('org.freedesktop.portal.Desktop', 0);

  expect(await desktopStyle()).toBe('Dark');
  box.write('.config/gtk-3.0/settings.ini', '[Settings]\ngtk-application-prefer-dark-theme=1\n');
  scheme = 2;
  expect(await desktopStyle()).toBe('Light');
  scheme = 0;
  expect(await desktopStyle()).toBe('Dark');
});
