// Preloaded into the program: names in .test lead to loopback, no other name exists, and discovery's
// questions go to the stand-ins.
const dns = require('node:dns');
const tls = require('node:tls');

const { STAND_IN_DNS, STAND_IN_HTTPS } = process.env;

dns.lookup = (name, options, done) => {
  if (!name.endsWith('.test')) process.nextTick(done, Object.assign(new Error(name), { code: 'ENOTFOUND' }));
  else if (options.all) process.nextTick(done, null, [{ address: '127.0.0.1', family: 4 }]);
  else process.nextTick(done, null, '127.0.0.1', 4);
};

dns.promises.Resolver = class extends dns.promises.Resolver {
  constructor(options) {
    super(options);
    this.setServers([`127.0.0.1:${STAND_IN_DNS}`]);
  }
};

const { connect } = tls;
tls.connect = (options, ...rest) =>
  connect(Number(options.port) === 443 ? { ...options, port: Number(STAND_IN_HTTPS) } : options, ...rest);
