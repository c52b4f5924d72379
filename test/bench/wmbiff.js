import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../support/until.js';
import { deliver } from './docked.js';
import { cpuMs, median, report, residentMb } from './measure.js';

const DELIVERIES = 5;

/** wmbiff on the big mbox, at its default interval. */
export async function benchWmbiff(box, mbox) {
  const config = box.write('wmbiffrc', `label.0=Big\npath.0=mbox:${mbox.path}\n`);
  const peer = box.spawn('stdbuf', ['-oL', 'wmbiff', '-debug', '-c', config]);
  const agrees = () =>
    until(
      () => peer.stdout.includes(`from: ${mbox.total} status: ${mbox.total - mbox.unread}`),
      () => `wmbiff's counts in: ${peer.stdout.slice(-1000)}`,
      60_000,
    );
  await agrees();
  const cpuBefore = cpuMs(peer);
  const delays = [];
  for (let turn = 0; turn < DELIVERIES; turn++) {
    // Spread the deliveries over its interval.
    await sleep(500 + turn * 1000);
    const startedAt = performance.now();
    deliver(mbox);
    await agrees();
    delays.push(performance.now() - startedAt);
  }
  report('wmbiff: delivery to new count', median(delays), 'ms');
  report('wmbiff: CPU per delivery', (cpuMs(peer) - cpuBefore) / DELIVERIES, 'ms');
  report('wmbiff: resident memory', residentMb(peer), 'MB');
  await peer.stop();
}
