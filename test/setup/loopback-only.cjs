// Preloaded into the program: names in .test, Thunderbird's database and the names that a test routes lead to
// loopback, and no other name exists. DNS questions and connections to well-known ports go to the stand-ins.
const dns = require('node:dns');
const fs = require('node:fs');
const net = require('node:net');

const { STAND_IN_DNS, STAND_IN_PORTS } = process.env;
const ports = JSON.parse(STAND_IN_PORTS);

/** The drivers look a name up first, perhaps in a child, and then connect to its address. */
const LAST_NAME = `${process.env.HOME}/last-name`;
const lastName = () => fs.existsSync(LAST_NAME) && fs.readFileSync(LAST_NAME, 'utf8');

dns.lookup = (name, options, done) => {
  const isRouted = Object.keys(ports).some((place) => place.startsWith(`${name}:`));
  const exists = name.endsWith('.test') || name === 'autoconfig.thunderbird.net' || isRouted;
  fs.writeFileSync(LAST_NAME, name);
  if (!exists) process.nextTick(done, Object.assign(new Error(name), { code: 'ENOTFOUND' }));
  else if (options.all) process.nextTick(done, null, [{ address: '127.0.0.1', family: 4 }]);
  else process.nextTick(done, null, '127.0.0.1', 4);
};

dns.promises.Resolver = class extends dns.promises.Resolver {
  constructor(options) {
    super(options);
    this.setServers([`127.0.0.1:${STAND_IN_DNS}`]);
  }
};

const { connect } = net.Socket.prototype;
net.Socket.prototype.connect = function (...args) {
  // net.connect passes its arguments in an array.
  const [options] = args.flat();
  const host = net.isIP(options.host ?? '') ? lastName() : options.host;
  if (options.port < 1024)
    options.port = ports[`${host}:${options.port}`] ?? ports[options.port] ?? ports.other;
  return connect.apply(this, args);
};
