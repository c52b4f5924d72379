// Decodes the bytes of a mail header in any charset, also where its label (the declared charset) is missing or wrong.
import { isAscii, isUtf8 } from 'node:buffer';
import { decodeBytes } from '../system/files.js';

/**
 * Labels that iconv-lite lacks, or that mail programs use for a superset. "western" is UTF-8 if valid, else
 * Windows-1252.
 */
const ALIASES: [label: RegExp, charset: string][] = [
  [/^(utf8|utf8mb[34]|unicode(11|20)utf8)$/, 'utf8'],
  [/^((us)?ascii|ansix341968|iso88591|l(atin)?1|(windows|win|cp)1252)$/, 'western'],
  [/^(unicode(11|20))?utf7$/, 'utf7'],
  [/^(iso2022jp.*|csiso2022jp2?|cp5022[012]|jis)$/, 'iso2022jp'],
  [/^(cs)?iso2022kr$/, 'iso2022kr'],
  [/^hz(gb2312)?$/, 'hz'],
  [/^(gb2312(80)?|gbk|euccn)$/, 'gb18030'],
  [/^(ksc5601.*|uhc|windows949)$/, 'cp949'],
  [/^(cp51932|eucjp(ms|win))$/, 'eucjp'],
  [/^(iso88598[ie]|logical)$/, 'windows1255'],
  [/^iso88596[ie]$/, 'iso88596'],
  [/^(iso88599|latin5)$/, 'windows1254'],
  [/^(tis620|iso885911)$/, 'windows874'],
  [/^latin9$/, 'iso885915'],
  [/^mac(roman)?$/, 'macintosh'],
  [/^macce$/, 'maccenteuro'],
];

/** Normalizes a label: drops punctuation, a year (":1987") or a language ("*en"), and resolves aliases. */
export function charsetOf(label: string): string {
  const name = label.toLowerCase().replace(/^x-|[*:].*|[^a-z0-9]/g, '');
  return ALIASES.find(([pattern]) => pattern.test(name))?.[1] ?? name;
}

async function convert(bytes: Buffer, charset: string): Promise<string | undefined> {
  // iconv-lite accepts these names too, but they are not charsets.
  if (/^(base64|hex|binary|internal|constructor|)$/.test(charset)) return undefined;
  const { default: iconv } = await import('iconv-lite');
  if (iconv.encodingExists(charset)) return iconv.decode(bytes, charset);
  return undefined;
}

/**
 * ISO 2022's character sets, by the escape sequence that selects each. Setting the high bit of each byte, and adding
 * `prefix`, turns a character of `width` bytes into one of the EUC `charset`, which iconv-lite can decode.
 */
const ESCAPED_SETS: Record<string, { charset: string; width: number; prefix?: number }> = {
  '$@': { charset: 'eucjp', width: 2 },
  $B: { charset: 'eucjp', width: 2 },
  '$(B': { charset: 'eucjp', width: 2 },
  '$(O': { charset: 'eucjp', width: 2 },
  '$(Q': { charset: 'eucjp', width: 2 },
  '$(D': { charset: 'eucjp', width: 2, prefix: 0x8f },
  '(I': { charset: 'eucjp', width: 1, prefix: 0x8e },
  $A: { charset: 'gb18030', width: 2 },
  '$)A': { charset: 'gb18030', width: 2 },
  '$(C': { charset: 'cp949', width: 2 },
  '$)C': { charset: 'cp949', width: 2 },
};

/* eslint-disable no-control-regex -- ISO 2022 switches sets with ESC, SO and SI. */
const ESCAPE = /\x1b(?:\$[@AB(]|\$\)[AC]|\(I)/;
const SWITCH = /(\x1b[$(.][()]?[@-Z]|[\x0e\x0f])/;
/* eslint-enable no-control-regex */

/**
 * ISO-2022-JP and -KR, which iconv-lite lacks. Node's TextDecoder has only -JP, and fails on concatenated
 * encoded words.
 */
async function decodeIso2022(text: string, charset: string): Promise<string> {
  // The set that the SO (shift out) byte selects. Korean headers omit the escape sequence that declares it.
  let shifted = charset === 'iso2022kr' ? '$)C' : '(I';
  let current = '';
  let result = '';
  for (const [index, part] of text.split(SWITCH).entries()) {
    const set = ESCAPED_SETS[current];
    if (index % 2 === 1) {
      if (part.startsWith('\x1b$)')) shifted = part.slice(1);
      else current = part === '\x0e' ? shifted : part.slice(1);
    } else if (set) {
      const prefix = set.prefix ? String.fromCharCode(set.prefix) : '';
      const euc = part.replace(
        new RegExp(`[!-~]{${set.width}}`, 'g'),
        (code) => prefix + code.replace(/./g, (byte) => String.fromCharCode(byte.charCodeAt(0) | 0x80)),
      );
      result += (await convert(Buffer.from(euc, 'latin1'), set.charset)) ?? '';
    } else result += part;
  }
  return result;
}

/** HZ (RFC 1843) puts GB2312 between "~{" and "~}", where ISO 2022 has escape sequences. */
const hzToIso2022 = (text: string) =>
  text.replace(/~~|~\{((?:..)*?)(?:~\}|$)/g, (_, run?: string) =>
    run === undefined ? '~' : `\x1b$A${run}\x1b(B`,
  );

/** True if valid non-ASCII characters are at least as many as broken ones, as in UTF-8 that was cut mid-character. */
function isMostlyUtf8(text: string): boolean {
  const broken = text.split('\ufffd').length - 1;
  return text.replace(/[\0-\x7f\ufffd]/g, '').length >= broken;
}

/** Text in another charset may form one valid UTF-8 character by chance, but hardly ever a run of this length. */
const SURELY_UTF8 = /[\u0800-\uffff]{2}|[\u0080-\u07ff]{5}/;
/** Replacement characters and C1 controls, which show that the wrong charset was used. */
const MISREAD = /[\ufffd\x80-\x9f]/;

/**
 * Decodes by the first of `labels` that is known and plausible for these bytes, or else as UTF-8 or Windows-1252.
 * iconv-lite is loaded only for a charset that Node cannot decode.
 */
export async function decodeCharset(bytes: Buffer, labels: string[]): Promise<string> {
  const [label, ...others] = labels;
  const charset = charsetOf(label ?? 'western');
  const utf8 = bytes.toString('utf8');
  if (isAscii(bytes)) {
    if (charset === 'hz') return decodeIso2022(hzToIso2022(utf8), charset);
    if (!/^u(tf7|tf16|tf32|cs)/.test(charset))
      return charset === 'iso2022kr' || ESCAPE.test(utf8) ? decodeIso2022(utf8, charset) : utf8;
  }
  if (charset === 'utf8') return isUtf8(bytes) || isMostlyUtf8(utf8) ? utf8 : decodeCharset(bytes, others);
  if (charset === 'western')
    return label ? decodeBytes(bytes) : isMostlyUtf8(utf8) ? utf8 : decodeBytes(bytes);
  // ISO 2022 has only 7-bit bytes, so 8-bit text with such a label is really in that country's Windows charset.
  const text = await convert(bytes, charset.replace('iso2022jp', 'cp932').replace('iso2022kr', 'cp949'));
  if (text === undefined) return decodeCharset(bytes, others);
  // Some senders label UTF-8 as their local charset.
  return !isAscii(bytes) && isUtf8(bytes) && (MISREAD.test(text) || SURELY_UTF8.test(utf8)) ? utf8 : text;
}
