import { hostname } from 'node:os';
import { expect, vi } from 'vitest';
import { Display } from '../../../src/dockapp/x/display.js';
import { Desktop } from '../../support/desktop.js';
import { listen } from '../../support/ports.js';
import { test } from '../../support/test.js';
import { until } from '../../support/until.js';

const [LOCAL, ANY] = [256, 65535];
const [MIT, XDM] = ['MIT-MAGIC-COOKIE-1', 'XDM-AUTHORIZATION-1'];
const [SECRET, WRONG] = ['\xff123456789abcdef', 'fedcba9876543210'];

const short = (number) => Buffer.of(number >> 8, number & 0xff);
const entry = (family, ...fields) =>
  Buffer.concat([
    short(family),
    ...fields.flatMap((field) => [short(field.length), Buffer.from(field, 'latin1')]),
  ]);

test('sends the MIT cookie of its own host and display, whatever comes first', async ({ box }) => {
  const serverFile = box.write('server-cookies', entry(ANY, '', '', MIT, SECRET));
  vi.stubEnv('XAUTHORITY', serverFile);
  await Desktop.start(box, { serverOptions: ['-auth', serverFile] });
  const number = box.env.DISPLAY.slice(1);
  const others = [
    entry(LOCAL, hostname(), number, XDM, WRONG),
    entry(LOCAL, 'elsewhere', number, MIT, WRONG),
    entry(LOCAL, hostname(), `1${number}`, MIT, WRONG),
  ];
  const ours = entry(LOCAL, hostname(), number, MIT, SECRET);
  const open = async (name, ...entries) => {
    vi.stubEnv('XAUTHORITY', box.write('cookies', Buffer.concat(entries)));
    (await Display.open(name)).close();
  };

  for (const name of [`:${number}`, `:${number}.0`, `unix:${number}`]) await open(name, ...others, ours);
  await open(`:${number}`, ours, ours.subarray(0, 9));
  await expect(open(`:${number}`, ...others, ours.subarray(0, -1))).rejects.toThrow(
    /^cannot open display :\d+: .*Authorization required.*cookies has no MIT-MAGIC-COOKIE-1 for it\)$/,
  );
});

test('a local display that is not there is not sought by TCP', async ({ box }) => {
  let connections = 0;
  const { port } = await listen(box, (socket) => {
    connections++;
    socket.destroy();
  });
  await expect(Display.open(`:${port - 6000}`)).rejects.toThrow('no such file');
  await expect(Display.open(`unix:${port - 6000}`)).rejects.toThrow('no such file');
  expect(connections).toBe(0);
  await expect(Display.open(`127.0.0.1:${port - 6000}`)).rejects.toThrow('cannot open display');
  expect(connections).toBe(1);
});

test('a server that hangs up before the handshake is reported as such', async ({ box }) => {
  // Reading the cookies from a pipe holds the handshake back until the connection has closed.
  await box.output('mkfifo', ['cookies']);
  vi.stubEnv('XAUTHORITY', box.path('cookies'));
  const { port } = await listen(box, (socket) => {
    socket.on('close', () => box.spawn('sh', ['-c', ': > cookies; echo yes > released'])).end();
  });
  await expect(Display.open(`127.0.0.1:${port - 6000}`)).rejects.toThrow('closed the connection');
  await until(() => box.read('released'));
});
