// Takes the browser's answer to a sign-in: at a port on this machine, or pasted, if the browser runs on another.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createInterface } from 'node:readline';

const WAIT_MINUTES = 5;
const LAST_PAGE = 'You can close this page. WMMail goes on from here.\n';

/** Undefined for what is no answer, such as the browser's request for an icon. */
function answerIn(address: string): URLSearchParams | undefined {
  const parameters = new URLSearchParams(/\?([^\s#"'`>\P{ASCII}]*)/u.exec(address)?.[1]);
  return parameters.has('code') || parameters.has('error') ? parameters : undefined;
}

/** Runs `work` while a port listens. `answer` gives the first answer that comes either way. */
export async function withRedirect<T>(
  host: string,
  say: (line: string) => void,
  work: (uri: string, answer: () => Promise<URLSearchParams>) => Promise<T>,
): Promise<T> {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const uri = `http://${host}:${(server.address() as AddressInfo).port}/`;
  const pasted = createInterface({ input: process.stdin, terminal: false });
  let timer: NodeJS.Timeout | undefined;
  const answer = () =>
    new Promise<URLSearchParams>((resolve, reject) => {
      const giveUp = () =>
        reject(new Error(`no answer came from the browser within ${WAIT_MINUTES} minutes`));
      timer = setTimeout(giveUp, WAIT_MINUTES * 60_000);
      server.on('request', ({ url = '' }, response) => {
        const found = answerIn(url);
        response.writeHead(found ? 200 : 404, { 'content-type': 'text/plain' }).end(found && LAST_PAGE);
        if (found) response.on('close', () => resolve(found));
      });
      // A terminal that has gone leaves the port as the only way.
      pasted.on('error', () => undefined);
      pasted.on('line', (line) => {
        const found = answerIn(line);
        // An address that was cut short lacks its state, and is worth another try.
        if (found?.has('state')) resolve(found);
        else if (line.trim() !== '') say(`That is not it. Paste the whole address that starts with ${uri}`);
      });
    });
  try {
    return await work(uri, answer);
  } finally {
    clearTimeout(timer);
    pasted.close();
    server.close().closeAllConnections();
  }
}
