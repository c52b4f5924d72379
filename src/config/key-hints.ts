// What to say about a key that has no effect, and whether the user must get to see it.
import { didYouMean, isTypoOf } from '../common/suggest.js';
import type { ProblemLevel } from './document.js';

/** Other programs' words for our keys. */
const SYNONYMS = new Map([
  ['server', 'Hostname'],
  ['login', 'Username'],
  ['ssl', 'Security'],
  ['tls', 'Security'],
  ['starttls', 'Security'],
  ['mailbox', 'Folder'],
  ['file', 'Path'],
  ['directory', 'Path'],
  ['folder', 'Path'],
  ['socks', 'Proxy'],
  ['socks5', 'Proxy'],
  ['socksproxy', 'Proxy'],
]);

/** No mail and no alert is missed if one of these has no effect. */
const COSMETIC_KEYS = [
  'Theme',
  'Animations',
  'DisplayMessageCount',
  'DisplayEachMailbox',
  'DisplayColor',
  'DisplayFont',
  'DisplayLocation',
  'PanelFont',
  'DoubleClickTime',
];
/** These are cosmetic only inside Animations. Elsewhere, "Delay" is more likely meant as AlertDelay. */
const ANIMATION_KEYS = ['Empty', 'Old', 'New', 'Frames', 'Delay'];

const isTypoOfAny = (key: string, names: string[]) => names.some((name) => isTypoOf(key, name));

export const isProxyKey = (key: string) => /proxy|^socks/i.test(key) || isTypoOf(key, 'Proxy');

export const isCosmeticKey = (key: string) => isTypoOfAny(key, [...COSMETIC_KEYS, ...ANIMATION_KEYS]);

/**
 * Nobody can tell what an unknown key was meant to do, so it counts as costing mail, unless it is a cosmetic key
 * that is mistyped or misplaced.
 */
function levelOfUnknownKey(key: string, known: string[]): ProblemLevel {
  // Running without the proxy that the user asked for would reveal their address to the server.
  if (isProxyKey(key)) return 'error';
  const isInAnimations = known.some((name) => ANIMATION_KEYS.includes(name));
  const isCosmetic = isInAnimations ? isCosmeticKey(key) : isTypoOfAny(key, COSMETIC_KEYS);
  return isCosmetic ? 'warning' : 'costly';
}

/** `known` lists the valid keys of the dictionary in which `key` was found. */
export function describeUnknownKey(key: string, known: string[]): { message: string; level: ProblemLevel } {
  if (key.toLowerCase() === 'alwaysnewmailexecute') {
    const message = `${key} is no longer read; for Yes leave it out, and for No write ExecuteOnNewOnce = Yes`;
    return { message, level: 'warning' };
  }
  const synonym = SYNONYMS.get(key.toLowerCase());
  const hint = synonym && known.includes(synonym) ? `; did you mean ${synonym}?` : didYouMean(key, known);
  return { message: `unknown key ${key}${hint}`, level: levelOfUnknownKey(key, known) };
}
