// Scripted servers, for the quirks that Dovecot cannot show. `quirk(line, session, usual)` may answer any
// line first, perhaps by changing the lines that `usual()` gives; `greet(session)` may give another greeting.
import { createInterface } from 'node:readline';
import { PASSWORD } from './dovecot.js';
import { listen } from './ports.js';
import { answerImap, messagesIn } from './scripted-imap.js';

async function serve(box, type, state, greeting, answer) {
  state.sessions = new Set();
  const server = await listen(box, (socket) => {
    const send = (reply) => socket.writable && socket.write([reply, ''].flat().join('\r\n'));
    const session = { socket, send };
    state.sessions.add(session);
    socket.on('close', () => state.sessions.delete(session));
    send(state.greet?.(session) ?? greeting());
    const lines = createInterface({ input: socket, crlfDelay: Infinity }).on('error', () => {});
    lines.on('line', (line) => {
      state.received.push(line);
      const usual = () => [answer(line, session)].flat();
      send(state.quirk?.(line, session, usual) ?? usual());
    });
  });
  const settings = (options, rest) => ({
    Name: type,
    Type: type,
    UpdateInterval: 3600,
    Options: { Hostname: '127.0.0.1', Port: server.port, Username: 'ann', Password: PASSWORD, ...options },
    ...rest,
  });
  const count = (pattern) => state.received.filter((line) => pattern.test(line)).length;
  return Object.assign(state, server, { settings, count });
}

export const tagOf = (line) => line.split(' ')[0];

/** Plain IMAP4rev1. INBOX's `messages` are { uid, flags }; `folders` holds those of others, by name. */
export function scriptedImap(box, overrides) {
  const state = { capabilities: '', uidValidity: 1, messages: [], folders: {}, received: [], ...overrides };
  state.deliver = (folder = 'INBOX', flags = '') => {
    const messages = messagesIn(state, folder);
    const uid = (messages.at(-1)?.uid ?? 0) + 1;
    messages.push({ uid, flags });
    for (const session of state.sessions)
      if (session.idleTag && session.folder === folder) session.send(`* ${messages.length} EXISTS`);
    return uid;
  };
  return serve(
    box,
    'imap',
    state,
    () => '* OK ready',
    (line, session) => answerImap(state, line, session),
  );
}

/** POP3 with USER and PASS. `uids` are its messages. */
export function scriptedPop3(box, overrides) {
  const state = { greeting: '+OK ready', capabilities: ['USER'], uids: [], received: [], ...overrides };
  return serve(
    box,
    'pop3',
    state,
    () => state.greeting,
    (line) => {
      if (line === 'CAPA') return ['+OK', ...state.capabilities, '.'];
      if (line === 'STAT') return `+OK ${state.uids.length} 100`;
      if (line === 'UIDL') return ['+OK', ...state.uids.map((uid, index) => `${index + 1} ${uid}`), '.'];
      if (line.startsWith('TOP'))
        return [
          '+OK',
          'From: Ann <ann@example.org>',
          `Subject: ${state.uids[line.split(' ')[1] - 1]}`,
          '',
          '.',
        ];
      return /^(USER|PASS|QUIT)/.test(line) ? '+OK' : '-ERR unknown command';
    },
  );
}
