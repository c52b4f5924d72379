// What a well-behaved IMAP server says to the commands that WMMail sends. Each subject is the folder and the UID.

export const messagesIn = (state, folder) => (folder === 'INBOX' ? state.messages : state.folders[folder]);

function isInSet(set, uid, highest) {
  return set.split(',').some((range) => {
    const ends = range.split(':').map((end) => (end === '*' ? highest : Number(end)));
    return uid >= Math.min(...ends) && uid <= Math.max(...ends);
  });
}

function search(messages, keys) {
  const [, either, or] = /^OR (\w+) (\w+)$/.exec(keys) ?? [];
  if (either) return [...new Set([...search(messages, either), ...search(messages, or)])];
  const [, otherKeys, before] = /^(.*) UIDBEFORE (\d+)$/.exec(keys) ?? [];
  if (before) return search(messages, otherKeys).filter((uid) => uid < before);
  const fits = ({ uid, flags = '' }, key) => {
    if (/^[\d*]/.test(key)) return isInSet(key, uid, messages.at(-1).uid);
    return key === 'UID' || (key.startsWith('UN') ? !flags.includes(key.slice(2)) : flags.includes(key));
  };
  return messages
    .filter((message) => keys.split(' ').every((key) => fits(message, key)))
    .map(({ uid }) => uid);
}

function answerSearch(messages, tag, text) {
  const [, wanted, keys] = /^(?:RETURN \((.*?)\) )?(.*)/.exec(text);
  const uids = keys === '1' ? search(messages.slice(0, 1), '*') : search(messages, keys);
  if (wanted === undefined) return ['* SEARCH', ...uids].join(' ');
  const values = { COUNT: uids.length, MAX: uids.at(-1), ALL: uids.join() || undefined };
  const pairs = wanted.split(' ').flatMap((name) => (values[name] === undefined ? [] : [name, values[name]]));
  return [`* ESEARCH (TAG "${tag}") UID`, ...pairs].join(' ');
}

function answerFetch(messages, folder, text) {
  return search(messages, text.split(' ')[0]).map((uid) => {
    const number = messages.findIndex((message) => message.uid === uid) + 1;
    const { id } = messages[number - 1];
    const naming = id ? `Message-ID: <${id}>\r\nDate: 1 Jan 2024 12:00 +0000\r\n` : '';
    const header = `From: Ann <ann@example.org>\r\nSubject: ${folder} ${uid}\r\n${naming}\r\n`;
    const flags = messages[number - 1].flags?.replace(/\w+/g, '\\$&') ?? '';
    if (text.endsWith('FLAGS)')) return `* ${number} FETCH (UID ${uid} FLAGS (${flags}))`;
    return `* ${number} FETCH (UID ${uid} BODY[HEADER] {${header.length}}\r\n${header})`;
  });
}

/** Undefined for a refusal. */
function untagged(state, session, tag, verb, rest) {
  const named = /^"?([^" ]*)/.exec(rest)[1];
  if (verb === 'EXAMINE') session.folder = named;
  const messages = messagesIn(state, verb === 'STATUS' ? named : session.folder);
  const uidNext = (messages?.at(-1)?.uid ?? 0) + 1;
  if (verb === 'CAPABILITY') return `* CAPABILITY IMAP4rev1 ${state.capabilities}`.trim();
  if (verb === 'NAMESPACE') return `* NAMESPACE ${state.namespaces}`;
  if (verb === 'LIST') {
    const names = rest === '"" ""' ? [''] : ['INBOX', ...Object.keys(state.folders)];
    return names.map((name) => `* LIST (${state.marks?.[name] ?? ''}) "${state.delimiter ?? '/'}" "${name}"`);
  }
  if (verb === 'NOOP') return messages ? `* ${messages.length} EXISTS` : [];
  if (!/EXAMINE|STATUS|UID/.test(verb)) return [];
  if (!messages) return undefined;
  if (verb === 'UID SEARCH') return answerSearch(messages, tag, rest);
  if (verb === 'UID FETCH') return answerFetch(messages, session.folder, rest);
  if (verb === 'EXAMINE')
    return [
      `* ${messages.length} EXISTS`,
      `* OK [UIDVALIDITY ${state.uidValidity}] ok`,
      `* OK [UIDNEXT ${uidNext}] ok`,
    ];
  const counts = `MESSAGES ${messages.length} UNSEEN ${search(messages, 'UNSEEN').length}`;
  return `* STATUS "${named}" (${counts} UIDNEXT ${uidNext} UIDVALIDITY ${state.uidValidity})`;
}

export function answerImap(state, line, session) {
  const { idleTag } = session;
  session.idleTag = undefined;
  if (line === 'DONE') return idleTag ? `${idleTag} OK done` : '* BAD not idling';
  const [, tag, verb, rest] = /^(\S*) ?((?:UID )?\S*) ?(.*)/.exec(line);
  if (verb === 'IDLE') {
    session.idleTag = tag;
    return ['+ idling', ...[untagged(state, session, tag, 'NOOP', '')].flat()];
  }
  const lines = untagged(state, session, tag, verb, rest);
  return lines === undefined ? `${tag} NO not here` : [lines, `${tag} OK done`].flat();
}
