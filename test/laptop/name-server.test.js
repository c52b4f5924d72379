// A name server that never answers, as behind a dead VPN. It takes a network and an /etc of the test's own.
import { expect } from 'vitest';
import { PROGRAM } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

/** A silent name server, and a POP3 server with one message. */
const SERVERS = `
  const answers = { STAT: '+OK 1 9', UIDL: '+OK\\r\\n1 a\\r\\n.', CAPA: '-ERR', TOP: '-ERR' };
  const serve = (socket) => {
    socket.on('error', () => {}).write('+OK\\r\\n');
    socket.on('data', (line) => socket.write((answers[/\\w*/.exec(line)] ?? '+OK') + '\\r\\n'));
  };
  const names = require('node:dgram').createSocket('udp4', () => console.log('asked'));
  names.bind(53, '127.0.0.1', () => require('node:net').createServer(serve).listen(110, () => console.log('ready')));`;
const NAMESPACE = `ip link set lo up &&
  for file in resolv.conf hosts nsswitch.conf; do mount --bind $file /etc/$file || exit; done && exec "$@"`;

test('a silent name server holds up neither a healthy account nor the exit', async ({ box }) => {
  // Each look-up would outlast the test's patience.
  box.write('resolv.conf', 'nameserver 127.0.0.1\noptions timeout:30 attempts:5\n');
  box.write('hosts', '127.0.0.1 localhost\n');
  box.write('nsswitch.conf', 'hosts: files dns\n');
  const servers = box.spawn('unshare', [
    '-rmn',
    'sh',
    '-c',
    NAMESPACE,
    'sh',
    process.execPath,
    '-e',
    SERVERS,
  ]);
  await until(
    () => servers.stdout.includes('ready'),
    () => servers.stderr,
  );

  const account = (Hostname, Timeout) => ({
    Type: 'pop3',
    Options: { Hostname, Timeout, Username: 'ann', Password: 'secret' },
  });
  const stuck = ['a', 'b', 'c', 'd'].map((name) => account(`${name}.test`, 3));
  box.configure({ Mailboxes: [...stuck, account('localhost', 30)] });
  const inside = ['-t', String(servers.pid), '-U', '-m', '-n', '--preserve-credentials'];
  const app = box.spawn('nsenter', [...inside, process.execPath, PROGRAM, '--watch', '--json']);
  const offline = { error: /no reply within 3 s$/ };
  await app.shows({ mailboxes: [...stuck.map(() => offline), { unread: 1, error: null }] });
  await until(() => servers.stdout.includes('asked'));
  app.signal('SIGTERM');
  await expect.poll(() => app.isRunning).toBe(false);
});
