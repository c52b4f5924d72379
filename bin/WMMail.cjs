#!/usr/bin/env node
require('./check-node.cjs');

// Without a listener SIGUSR1 opens Node's debugger and SIGUSR2 kills, so take
// both over for good before taking the name that `killall` looks for.
process.on('SIGUSR1', () => {});
process.on('SIGUSR2', () => {});
process.title = 'WMMail';

require('../dist/main.cjs').main(process.argv.slice(2));
