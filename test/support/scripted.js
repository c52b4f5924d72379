// Scripted servers, for the quirks that Dovecot cannot show. `quirk` may answer any line first.
import { createInterface } from 'node:readline';
import { PASSWORD } from './dovecot.js';
import { listen } from './ports.js';

async function serve(box, type, state, greeting, answer) {
  const server = await listen(box, (socket) => {
    const send = (reply) => socket.write(`${[reply].flat().join('\r\n')}\r\n`);
    const session = { socket };
    send(greeting());
    const lines = createInterface({ input: socket, crlfDelay: Infinity }).on('error', () => {});
    lines.on('line', (line) => {
      state.received.push(line);
      send(state.quirk?.(line, session) ?? answer(line, session));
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

/** Plain IMAP4rev1. `messages` are { uid, flags }. */
export function scriptedImap(box, overrides) {
  const state = { capabilities: '', uidValidity: 1, messages: [], received: [], ...overrides };
  const matching = (keys) => {
    if (keys === '*') return state.messages.slice(-1);
    const has = ({ flags = '' }, key) =>
      key.startsWith('UN') ? !flags.includes(key.slice(2)) : flags.includes(key);
    return state.messages.filter((message) => keys.split(' ').every((key) => has(message, key)));
  };
  const untagged = (command) => {
    if (command === 'CAPABILITY') return [`* CAPABILITY IMAP4rev1 ${state.capabilities}`.trim()];
    if (command.startsWith('LIST')) return ['* LIST () "/" INBOX'];
    if (command.startsWith('EXAMINE'))
      return [`* ${state.messages.length} EXISTS`, `* OK [UIDVALIDITY ${state.uidValidity}] ok`];
    if (command === 'NOOP') return [`* ${state.messages.length} EXISTS`];
    if (command.startsWith('UID SEARCH'))
      return [['* SEARCH', ...matching(command.slice(11)).map(({ uid }) => uid)].join(' ')];
    return [];
  };
  return serve(
    box,
    'imap',
    state,
    () => '* OK ready',
    (line) => {
      const [tag, ...words] = line.split(' ');
      return [...untagged(words.join(' ')), `${tag} OK done`];
    },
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
      return /^(USER|PASS|QUIT)/.test(line) ? '+OK' : '-ERR unknown command';
    },
  );
}
