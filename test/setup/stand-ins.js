import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:https';
import { createServer as createPlainServer } from 'node:net';
import { join } from 'node:path';

export const NAMES =
  'DNS:example.test,DNS:*.example.test,DNS:*.hoster.test,DNS:autoconfig.thunderbird.net,IP:127.0.0.1';

/** A page that is never answered. */
export const SILENCE = Symbol('silence');

const TYPES = { 15: 'MX', 33: 'SRV' };
const [SERVER_FAILURE, NO_SUCH_NAME] = [2, 3];
const words = (...numbers) => Buffer.from(numbers.flatMap((number) => [number >> 8, number & 0xff]));
const encodeName = (name) =>
  Buffer.from(`${name.replace(/([^.]+)\.?/g, (_, label) => String.fromCharCode(label.length) + label)}\0`);

/** A name server and a web server on loopback, and the environment that leads the program to them alone. */
export class StandIns {
  /** By "TYPE name": rows of numbers and then a name. Only example.test exists. */
  records = {};
  /** By host and path: a body, { location }, or SILENCE. */
  pages = {};
  asked = [];
  isDown = false;

  /** `routes` gives the real port for a "host:port". All other well-known ports hang up. */
  static async start(box, { key, cert, path }, routes = {}) {
    const standIns = new StandIns();
    const dns = createSocket('udp4', (query, { port }) =>
      dns.send(standIns.#answer(query), port, '127.0.0.1'),
    );
    const web = createServer({ key, cert }, ({ headers, url }, response) => {
      const place = headers.host + url.split('?')[0];
      const page = standIns.isDown ? undefined : standIns.pages[place];
      standIns.asked.push(headers.host + url);
      if (page === SILENCE) return;
      if (page?.location) response.writeHead(302, page).end();
      else response.writeHead(page ? 200 : 404).end(page);
    });
    const other = createPlainServer((socket) => socket.destroy());
    await Promise.all([
      once(other.listen(0, '127.0.0.1'), 'listening'),
      once(dns.bind(0, '127.0.0.1'), 'listening'),
      once(web.listen(0, '127.0.0.1'), 'listening'),
    ]);
    box.onDispose(() => (dns.close(), other.close(), web.close().closeAllConnections()));
    Object.assign(box.env, {
      NODE_OPTIONS: `--require "${join(import.meta.dirname, 'loopback-only.cjs')}"`,
      NODE_EXTRA_CA_CERTS: path,
      STAND_IN_DNS: dns.address().port,
      STAND_IN_PORTS: JSON.stringify({ ...routes, 443: web.address().port, other: other.address().port }),
    });
    return standIns;
  }

  #answer(query) {
    const labels = [];
    let at = 12;
    for (; query[at] > 0; at += query[at] + 1)
      labels.push(query.toString('latin1', at + 1, at + 1 + query[at]));
    const [name, type] = [labels.join('.').toLowerCase(), query.readUInt16BE(at + 1)];
    this.asked.push(name);
    const rows = this.isDown ? [] : (this.records[`${TYPES[type]} ${name}`] ?? []);
    const code = this.isDown ? SERVER_FAILURE : name.endsWith('example.test') ? 0 : NO_SUCH_NAME;
    const answers = rows.flatMap((row) => {
      const data = Buffer.concat([words(...row.slice(0, -1)), encodeName(row.at(-1))]);
      return [words(0xc00c, type, 1, 0, 0, data.length), data];
    });
    const header = words(query.readUInt16BE(0), 0x8180 | code, 1, rows.length, 0, 0);
    return Buffer.concat([header, query.subarray(12, at + 5), ...answers]);
  }
}

export const autoconfig = (...servers) => `<?xml version="1.0"?>
<clientConfig version="1.1"><emailProvider id="example.test">${servers
  .map(
    ([
      type,
      hostname,
      port,
      socketType,
      username = '%EMAILLOCALPART%',
      authentication = 'password-cleartext',
    ]) => `
  <incomingServer type="${type}">
    <hostname>${hostname}</hostname> <port>${port}</port> <socketType>${socketType}</socketType>
    <username>${username}</username> <authentication>${authentication}</authentication>
  </incomingServer>`,
  )
  .join('')}
</emailProvider></clientConfig>`;
