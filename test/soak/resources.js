import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { promisify } from 'node:util';
import { until } from '../support/until.js';

function descriptorsOf({ pid }) {
  return readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      return { fd, target: readlinkSync(`/proc/${pid}/fd/${fd}`) };
    } catch {
      return [];
    }
  });
}

export const hasPanel = (app) =>
  app.children.some((pid) => readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('panel.cjs'));

const LISTENING = '0A';

export function listensOnPort(app) {
  const rows = readFileSync('/proc/net/tcp', 'utf8')
    .split('\n')
    .map((row) => row.trim().split(/\s+/));
  const listening = rows.filter((row) => row[3] === LISTENING).map((row) => `socket:[${row[9]}]`);
  return descriptorsOf(app).some(({ target }) => listening.includes(target));
}

async function sample(app, desktop, icon) {
  app.stdout = '';
  app.signal('SIGWINCH');
  const inside = await until(() => app.status);
  const extension = await promisify(desktop.x.require.bind(desktop.x))('res');
  const held = await promisify(extension.QueryClientResources)(icon.id);
  const descriptors = descriptorsOf(app);
  const inotify = descriptors.filter(({ target }) => target.includes('inotify'));
  return {
    ...inside,
    residentMb: app.figure('status', 'VmRSS') / 1024,
    descriptors: descriptors.length,
    watches: inotify.flatMap(
      ({ fd }) => readFileSync(`/proc/${app.pid}/fdinfo/${fd}`, 'utf8').match(/^inotify/gm) ?? [],
    ).length,
    children: app.children.length,
    xResources: held.reduce((sum, { count }) => sum + count, 0),
  };
}

/** The least of several looks, since a check that is under way holds a little more. */
export async function measureResources(app, desktop, icon, pause) {
  const samples = [];
  while (samples.length < 8) {
    await pause();
    samples.push(await sample(app, desktop, icon));
  }
  return Object.fromEntries(
    Object.keys(samples[0]).map((name) => [
      name,
      Number(Math.min(...samples.map((each) => each[name])).toFixed(1)),
    ]),
  );
}
