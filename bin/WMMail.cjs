#!/usr/bin/env node
// Without a listener SIGUSR1 opens Node's debugger and SIGUSR2 kills, so take
// both over for good before taking the name that `killall` looks for.
process.on('SIGUSR1', () => {});
process.on('SIGUSR2', () => {});
process.title = 'WMMail';

require('./check-node.cjs');

const args = process.argv.slice(2);
const mayBeShortRun = args.some((word) => /^--?(once|status)$/.test(word));
const hasStarted = mayBeShortRun && require('./short-run.cjs').load().startShortRun(args);
if (!hasStarted) require('../dist/main.cjs').main(args);
