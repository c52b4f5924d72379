// Preloaded into the program: names in .test, Thunderbird's database and the names that a test routes lead to
// loopback, and no other name exists. DNS questions and connections to well-known ports go to the stand-ins.
const dns = require('node:dns');
const net = require('node:net');

const { STAND_IN_DNS, STAND_IN_PORTS } = process.env;
const ports = JSON.parse(STAND_IN_PORTS);

/** The drivers look a name up first, perhaps in a child, and then connect to its address. So each routed name has its own. */
const routedNames = Object.keys(ports).flatMap((place) => /.*(?=:)/.exec(place) ?? []);
const addressOf = (name) => `127.0.0.${routedNames.indexOf(name) + 2}`;

const { lookup } = dns;
dns.lookup = (name, options, done) => {
  if (net.isIP(name)) return lookup(name, options, done);
  const exists =
    name.endsWith('.test') || name === 'autoconfig.thunderbird.net' || routedNames.includes(name);
  if (!exists) process.nextTick(done, Object.assign(new Error(name), { code: 'ENOTFOUND' }));
  else if (options.all) process.nextTick(done, null, [{ address: addressOf(name), family: 4 }]);
  else process.nextTick(done, null, addressOf(name), 4);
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
  const name = routedNames.find((each) => [each, addressOf(each)].includes(options.host));
  if (options.port < 1024)
    options.port = ports[`${name}:${options.port}`] ?? ports[options.port] ?? ports.other;
  if (name) options.host = '127.0.0.1';
  return connect.apply(this, args);
};
