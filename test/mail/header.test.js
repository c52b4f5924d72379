import { expect, test } from 'vitest';
import { parseHeader } from '../../src/mail/header.js';
import { LIMITS } from '../../src/limits.js';

/** Label, bytes as Python's codecs write them, and the text. The last rows have unknown labels. */
const CHARSETS = [
  ['Windows-1252', 'SXSScyCTZG9uZZQgliA1MCCA', 'It’s “done” – 50 €'],
  ['iso-8859-1', 'k0NhZumUIJYgNSCA', '“Café” – 5 €'],
  ['us-ascii', 'bmHvdmU=', 'naïve'],
  ['ISO_8859-2:1987', 'o/NkvA==', 'Łódź'],
  ['iso-8859-8-i', '+ezl7Q==', 'שלום'],
  ['iso-8859-9', 'Sf79a5L9bg==', 'Işık’ın'],
  ['iso-8859-15', 'vXVmIOAgNSCk', 'œuf à 5 €'],
  ['iso-8859-16', 'qnRpaW7+4w==', 'Știință'],
  ['KOI8-R*ru', '8NLJ18XU', 'Привет'],
  ['koi8-u', 't9bByw==', 'Їжак'],
  ['x-cp1251', 'z/Do4uXy', 'Привет'],
  ['windows-1256', '49HNyMc=', 'مرحبا'],
  ['tis-620', 'ysfRyrTVhQ==', 'สวัสดี…'],
  ['x-mac-roman', 'R3Kfp2U=', 'Grüße'],
  ['ks_c_5601-1987', 'jGO55rCix88=', '똠방각하'],
  ['euc-kr', 'jGO55rCix88=', '똠방각하'],
  ['gb2312', '1uzpRrv5', '朱镕基'],
  ['gb2312', 'w6s=', '毛'],
  ['gb18030', 'u+HS6ZQ5/DY=', '会议😀'],
  ['big5', 't3zEsw==', '會議'],
  ['big5-hkscs', 'ne8=', '嘅'],
  ['x-sjis', 'h0CVXI6mtsU=', '①表示ｶﾅ'],
  ['euc-jp', 'svG1xA==', '会議'],
  ['ISO-2022-JP', 'UmU6IBskQjJxNUQbKEIgMg==', 'Re: 会議 2'],
  ['utf-16', '//5HAHIA/ADfAGUA', 'Grüße'],
  ['utf-16be', 'AEgAaQ==', 'Hi'],
  ['unknown-8bit', 'R3LDvMOfZQ==', 'Grüße'],
  ['x-unknown', 'R3L832U=', 'Grüße'],
  ['hex', 'R3LDvMOfZQ==', 'Grüße'],
];

const parse = (bytes) => parseHeader(Buffer.from(bytes, 'latin1'));
const subjectOf = (field, more = '') => parse(`Subject: ${field}\n${more}\nbody\n`).subject;
const utf8 = (text) => Buffer.from(text).toString('latin1');

test.for(CHARSETS)('an encoded word in %s, %s, reads as %s', ([label, base64, text]) => {
  expect(subjectOf(`=?${label}?B?${base64}?=`)).toBe(text);
  const wordPerByte = Array.from(
    Buffer.from(base64, 'base64'),
    (byte) => `=?${label}?q?=${byte.toString(16).padStart(2, '0')}?=`,
  );
  expect(subjectOf(wordPerByte.join('\r\n\t'))).toBe(text);
});

test.for(CHARSETS.filter(([label, , text]) => !/utf-16/.test(label) && text !== '毛'))(
  'raw bytes in %s, %s, read as %s',
  ([label, base64, text]) => {
    const type = `Content-Type: text/plain;\n charset="${label}"\n`;
    expect(subjectOf(atob(base64), type)).toBe(text);
  },
);

test.for([
  ['=?iso-2022-jp?B?GyRCMnEbKEI=?= =?iso-2022-jp?B?GyRCNUQbKEI=?=', '会議'],
  ['=?iso-2022-jp?Q?=1B$B-!=1B(B?=', '①'],
  ['Re: =?utf-8?q?a_b?= c =?latin1?q?=E9?= =?utf-8?b?w6k?=.', 'Re: a b c éé.'],
  ['=?utf-8?Q?Is it done??=', 'Is it done?'],
  ['=?utf-8?Q?=C3=A9?==?utf-8?B?w6k=?=', 'éé'],
  ['=?utf-8?Q?=E4=BC=9A=E8=AE?=', '会\ufffd'],
  ['=?utf-8?Q?=3D=3Futf-8=3FQ=3Fa=3F=3D?=', '=?utf-8?Q?a?='],
  ['=?utf-8?Q?never closed', '=?utf-8?Q?never closed'],
  ['=?utf-8?Q?a=0D=0A=1B[2Jb?=', 'a [2Jb'],
  [utf8('\u200fa\u200eb\u061cc\u202ed\u2067e 👩\u200d💻'), 'abcde 👩\u200d💻'],
])('the subject %j reads as %j', ([field, text]) => {
  expect(subjectOf(field)).toBe(text);
});

test('raw bytes in a multipart message take the charset of its first part', () => {
  const parts =
    'Content-Type: multipart/mixed; boundary=b\n\n--b\nContent-Type: text/plain; charset=koi8-r\n';
  expect(subjectOf('\xf0\xd2\xc9\xd7\xc5\xd4', parts)).toBe('Привет');
});

test.for([
  ['Ann Lee <ann@example.org>', 'Ann Lee'],
  ['"Lee, Ann \\"A\\" (x)" <ann@example.org>', 'Lee, Ann "A" (x)'],
  ['Lee, Ann <ann@example.org>', 'Lee, Ann'],
  ['Ann (work) Lee <ann@example.org>', 'Ann (work) Lee'],
  ['"Tracker" (for =?utf-8?q?L=C3=A9e?=) <ann@example.org>', 'Tracker (for Lée)'],
  ['Tracker <ann@example.org> (for Ann)', 'Tracker (for Ann)'],
  ['(Ann Lee) <ann@example.org>', 'Ann Lee'],
  ['ann@example.org (Ann (A) Lee)', 'Ann (A) Lee'],
  ['ann at example.org (=?utf-8?q?Ann_L=C3=A9e?=)', 'Ann Lée'],
  ['<ann@example.org> (Ann Lee)', 'Ann Lee'],
  ['root (Cron Daemon)', 'Cron Daemon'],
  ['"" <ann@example.org>', 'ann@example.org'],
  ['=?utf-8?q?=E2=80=8F?= <ann@example.org>', 'ann@example.org'],
  ['ann@example.org, Bob <bob@example.org>', 'ann@example.org'],
  ['=?utf-8?q?L=C3=A9e,_Ann_(<x>)?= <ann@example.org>', 'Lée, Ann (<x>)'],
  ['"=?utf-8?q?=22L=C3=A9e=22?=" <ann@example.org>', 'Lée'],
  ['\x1b$B$"$(\x1b(B <ann@example.org>', 'あえ'],
  ['"Ann <ann@example.org>', '"Ann'],
])('the sender of %j is %j', ([field, sender]) => {
  expect(parse(`From: ${field}\nContent-Type: text/plain; charset=iso-2022-jp\n\n`).sender).toBe(sender);
});

test.for([
  ['From: "boss@example.org" <ann@example.org>', { address: 'ann@example.org' }],
  ['From: ann=lee@example.org (Ann), bob@example.org', { address: 'ann=lee@example.org' }],
  ['From: Ann Lee', { address: '', messageId: '' }],
  ['Message-Id:\n <=?utf-8?q?a?=@x> (added)', { messageId: '=?utf-8?q?a?=@x' }],
  ['Message-ID: -a\x1b`b`@x', { messageId: '-a `b`@x' }],
  [`Message-ID: <${'a'.repeat(999)}@x>`, { messageId: '' }],
])('addresses and ids are bare, and never cut short: %#', ([field, expected]) => {
  expect(parse(`${field}\n\n`)).toMatchObject(expected);
});

test.for([
  ['Tue, 1 Jul 2003 10:52:37 +0200 (CEST)', '2003-07-01T08:52:37Z'],
  ['1 Jul 03 10:52 EDT', '2003-07-01T14:52:00Z'],
  ['Tue Jul  1 10:52:37 2003', '2003-07-01T10:52:37Z'],
  ['2003-07-01T10:52:37+02:00', '2003-07-01T08:52:37Z'],
  ['Tue, 1 Jul 2003 10:52:37 XYZ', '2003-07-01T10:52:37Z'],
  ['soon 1', undefined],
])('the date %j is %s', ([field, date]) => {
  expect(parse(`Date: ${field}\n\n`).date).toBe(date && Date.parse(date));
});

test('fields for rules are whole, and none comes from the From line or the body', () => {
  const many = Array.from({ length: 200 }, (_, index) => `u${index}@example.org`).join(', ');
  const header = `From x@example.org Tue Jul  1 10:52:37 2003\r\nFROM : =?utf-8?q?L=C3=A9e?= <a@example.org>\r\nTo: ${many}\r\nCc: last@example.org\r\nSubject: ${'x'.repeat(999)}\r\n`;
  expect(parse(`${header}\r\nList-Id: body\r\n`)).toEqual({
    sender: 'Lée',
    address: 'a@example.org',
    messageId: '',
    subject: 'x'.repeat(999),
    date: undefined,
    from: 'Lée <a@example.org>',
    to: `${many}, last@example.org`,
    list: '',
  });
  expect(parse('List-Id: Users\n <users.example.org>').list).toBe('Users <users.example.org>');
  expect(parse('\nSubject: body').subject).toBe('');
});

test.for(['=?', '=?a?q?', '=?a?q??', '(', '((a)', '"\\', '<', ' ', '\x1b$B', '\xff', '\nContent-Type:'])(
  'a header full of %j is read',
  (piece) => {
    const filler = piece.repeat(LIMITS.headerBytes / piece.length);
    expect(parse(`Subject: a\nFrom: x${filler}`).subject).toBe('a');
  },
);
