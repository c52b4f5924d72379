// Ways in which servers are reported to misbehave. Each takes a line and gives the answer; `usual` gives the right one.
import { messagesIn } from '../../support/scripted-imap.js';
import { tagOf } from '../../support/scripted.js';

const edit = (pattern, replacement) => (_line, _session, usual) =>
  usual().map((line) => line.replace(pattern, replacement));
const omit = (pattern) => (_line, _session, usual) => usual().filter((line) => !pattern.test(line));
const when = (pattern, quirk) => (line, session, usual, server) =>
  pattern.test(line) ? quirk(line, session, usual, server) : usual();
const answer = (words) => (line) => [`${tagOf(line)} ${words}`];
const hangUp = (_line, { socket }) => socket.end() && [];
const isFurther = (session, { sessions }) =>
  [...sessions].some((other) => other !== session && other.isLoggedIn);

/** `quirk` meets every connection that is made while another is logged in. */
const forFurther = (pattern, quirk) => (line, session, usual, server) => {
  if (/ LOGIN /.test(line)) session.isLoggedIn = !(session.isFurther = isFurther(session, server));
  return session.isFurther && pattern.test(line) ? quirk(line, session, usual, server) : usual();
};

export const IMAP_REPLIES = {
  'ESEARCH without MAX': edit(/ MAX \d+/, ''),
  'ESEARCH without COUNT': edit(/ COUNT \d+/, ''),
  'ESEARCH without ALL': edit(/ ALL [\d,]+/, ''),
  'ESEARCH by position': edit(/\) UID( COUNT \d+)( MAX \d+)?.*/, ')$1 MAX 1'),
  'an ALL that spans what does not match': edit(/ ALL (\d+),.*?(\d+)$/, ' ALL $1:$2'),
  'no ESEARCH reply': omit(/^\* ESEARCH/),
  'ESEARCH offered but refused': when(/ RETURN /, answer('BAD what?')),
  'no reply to a search that finds nothing': omit(/^\* (SEARCH|ESEARCH .* COUNT 0)$/),
  'nothing found for *': when(/ SEARCH \d+:\*$/, answer('OK done')),
  'a hang-up at a lone *': when(/ SEARCH (.* )?\*( |$)/, hangUp),
  'a COUNT of all messages': (_line, { folder }, usual, server) =>
    usual().map((reply) => reply.replace(/ COUNT \d+/, () => ` COUNT ${messagesIn(server, folder).length}`)),
  'a COUNT that is one too high, where no list comes with it': when(
    /COUNT MAX\) UNSEEN/,
    edit(/(?<= COUNT )\d+/, (count) => Number(count) + 1),
  ),
  'a MESSAGELIMIT of two': when(/ SEARCH [A-Z]/, (line, { folder }, usual, server) => {
    const messages = messagesIn(server, folder) ?? [];
    const before = Number(/UIDBEFORE (\d+)/.exec(line)?.[1] ?? Infinity);
    const lowest = messages.filter(({ uid }) => uid < before).at(-3)?.uid + 1;
    if (!lowest) return usual();
    const found = usual()[0].match(/(?<=^\* SEARCH.*)\d+/g);
    return [
      line.includes('RETURN')
        ? `* ESEARCH (TAG "${tagOf(line)}") UID COUNT 0`
        : ['* SEARCH', ...(found ?? []).filter((uid) => uid >= lowest)].join(' '),
      `${tagOf(line)} OK [MESSAGELIMIT 2 ${lowest}] the rest is left out`,
    ];
  }),
  'EXAMINE without EXISTS': when(/ EXAMINE /, omit(/EXISTS/)),
  'EXAMINE without UIDVALIDITY or UIDNEXT': omit(/^\* OK \[UID/),
  'STATUS without UNSEEN': edit(/ UNSEEN \d+/, ''),
  'FETCH without UID': edit(/FETCH \(UID \d+ /, 'FETCH ('),
  'HEADER.FIELDS refused': when(/HEADER\.FIELDS/, answer('NO cannot')),
};

export const IMAP_IDLES = {
  'refuses IDLE': when(/ IDLE$/, answer('BAD what?')),
  'ends IDLE at once': when(/ IDLE$/, (line) => ['+ idling', `${tagOf(line)} OK that will do`]),
  'hangs up on IDLE': when(/ IDLE$/, hangUp),
};

export const IMAP_LIMITS = {
  'blames the password': forFurther(/ LOGIN /, answer('NO [AUTHENTICATIONFAILED] no')),
  'asks for a delay': forFurther(/ LOGIN /, answer('NO [LIMIT] try again in 10 minutes')),
  'hangs up before the login': (line, session, usual, server) => {
    if (/ LOGIN /.test(line)) session.isLoggedIn = true;
    return !session.isLoggedIn && isFurther(session, server) ? hangUp(line, session) : usual();
  },
  'hangs up after the login': forFurther(/ EXAMINE | NOOP/, hangUp),
  'refuses its commands': forFurther(/ EXAMINE | LIST "" "\*"/, answer('NO too many sessions')),
  'closes the first instead': when(/ LOGIN /, (_line, session, usual, { sessions }) => {
    for (const other of sessions) if (other !== session) other.socket.end();
    return usual();
  }),
};

export const POP3_REPLIES = {
  'STAT without a size': when(/^STAT/, edit(/ 100$/, '')),
  'no CAPA': when(/^CAPA/, () => ['-ERR what?']),
  'APOP not set up': when(/^APOP/, () => ['-ERR [AUTH] Bad login']),
  'an empty list refused': (line, _session, usual, { uids }) =>
    line === 'UIDL' && uids.length === 0 ? ['-ERR no messages'] : usual(),
  'hangs up on CAPA after the login': (line, session, usual) => {
    session.isLoggedIn ||= line.startsWith('PASS');
    return line === 'CAPA' && session.isLoggedIn ? hangUp(line, session) : usual();
  },
  'no answer to QUIT': when(/^QUIT/, hangUp),
};

/** Gives a server these quirks, the first outermost. */
export function give(server, ...quirks) {
  server.quirk = (line, session, usual) =>
    quirks.reduceRight((inner, quirk) => () => [quirk(line, session, inner, server)].flat(), usual)();
  return server;
}
