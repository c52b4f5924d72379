// What an account knows about making connections, as named states and one pure function between them.
import { LONGEST_PAUSE_MS } from '../../remote/login.js';
import type { WatchedFolder } from './watched-folder.js';

/** More replacements than this in a row, while another connection works, mean that each new one costs an old one. */
const MOST_REPLACEMENTS = 3;
const IN_A_ROW_MS = 60_000;
/** So many folders that each lose a new connection show that no single folder is the cause. */
const LOSSES_FOR_OUTAGE = 3;
/** In an outage one folder, the prober, tries to log in for all. If it has not tried for this long, another may. */
const PROBER_TURN_MS = 30_000;

export type AccountState =
  /** Nothing speaks against a new connection. */
  | { name: 'normal' }
  /** Beside a connection that works, lost ones have been replaced `count` times in a row. */
  | { name: 'replacing'; count: number; until: number }
  /** A connection failed beside one that works, so the server counts as full and the folders share those that work. */
  | { name: 'full'; cause: string; until: number }
  /** Logins succeed, but each of these folders then lost its new connection. */
  | { name: 'dropping'; folders: WatchedFolder[] }
  /** No connection works. Only the prober tries again, and the other folders are given its error. */
  | { name: 'down'; error: unknown; prober: WatchedFolder; until: number };

export type AccountEvent =
  /** A login begins while no connection is open. */
  | { name: 'first login' }
  | { name: 'first login failed'; folder: WatchedFolder; error: unknown }
  /** A lost connection is to be replaced while another one works. */
  | { name: 'replacement' }
  | { name: 'further connection failed'; cause: string }
  | { name: 'new connection lost'; folder: WatchedFolder; error: unknown }
  | { name: 'work succeeded' }
  /** A check by hand, or the end of a suspend. */
  | { name: 'retry now' }
  | { name: 'folder left'; folder: WatchedFolder };

export interface Transition {
  state: AccountState;
  /** An outage is over, so the folders that failed in it need not wait for their own retries. */
  wakesFailedFolders?: true;
}

export const NORMAL: AccountState = { name: 'normal' };

/** Why no further connection is to be made now, if that is so. */
export function whyFull(state: AccountState, now: number): string | undefined {
  return state.name === 'full' && now < state.until ? state.cause : undefined;
}

/** The outage that keeps this folder from trying a login now, if there is one. */
export function outageFor(state: AccountState, folder: WatchedFolder, now: number) {
  return state.name === 'down' && state.prober !== folder && now < state.until ? state : undefined;
}

function down(prober: WatchedFolder, error: unknown, now: number): AccountState {
  return { name: 'down', error, prober, until: now + PROBER_TURN_MS };
}

/** Lasts as long as the pause after a refused login, since what looks like a full server may be a changed password. */
function full(cause: string, now: number): AccountState {
  return { name: 'full', cause, until: now + LONGEST_PAUSE_MS };
}

function afterReplacement(state: AccountState, now: number): AccountState {
  const count = state.name === 'replacing' && now < state.until ? state.count + 1 : 1;
  if (count > MOST_REPLACEMENTS) return full('the server keeps closing them', now);
  return { name: 'replacing', count, until: now + IN_A_ROW_MS };
}

function afterLoss(state: AccountState, folder: WatchedFolder, error: unknown, now: number): AccountState {
  const folders = [...new Set([...(state.name === 'dropping' ? state.folders : []), folder])];
  const isOutage = state.name === 'down' || folders.length >= LOSSES_FOR_OUTAGE;
  return isOutage ? down(folder, error, now) : { name: 'dropping', folders };
}

function nextState(state: AccountState, event: AccountEvent, now: number): AccountState {
  const isFull = whyFull(state, now) !== undefined;
  switch (event.name) {
    case 'first login':
      return state.name === 'replacing' || state.name === 'full' ? NORMAL : state;
    case 'first login failed':
      return down(event.folder, event.error, now);
    case 'replacement':
      return isFull ? state : afterReplacement(state, now);
    case 'further connection failed':
      return isFull ? state : full(event.cause, now);
    case 'new connection lost':
      // A full server may close one connection to admit another, which is no sign of an outage.
      return isFull || state.name === 'replacing' ? state : afterLoss(state, event.folder, event.error, now);
    case 'work succeeded':
      return state.name === 'dropping' || state.name === 'down' ? NORMAL : state;
    case 'retry now':
      return state.name === 'down' ? { ...state, until: now } : state;
    case 'folder left':
      return state.name === 'down' && state.prober === event.folder ? { ...state, until: now } : state;
  }
}

export function transition(state: AccountState, event: AccountEvent, now: number): Transition {
  const next = nextState(state, event, now);
  return state.name === 'down' && next.name !== 'down'
    ? { state: next, wakesFailedFolders: true }
    : { state: next };
}
