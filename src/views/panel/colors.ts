// The panel's colours, in its light and its dark style.

const LIGHT = {
  border: 0x14151c,
  background: 0xfcfbf7,
  rule: 0xe3e1d9,
  text: 0x16171d,
  softText: 0x454856,
  faintText: 0x6f7280,
  grey: 0xa3a5b0,
  /** For fills, under white text. */
  blue: 0x2557b8,
  blueText: 0x2557b8,
  red: 0xc8322b,
  star: 0xc47f00,
  pill: 0xe6e5df,
  row: { normal: 0xfcfbf7, hovered: 0xe4ecfa, pressed: 0xcddbf5 },
  important: { normal: 0xfdf1cf, hovered: 0xfae6ae, pressed: 0xf5d98c },
  notice: { normal: 0xfbe9e5, hovered: 0xf8dad4, pressed: 0xf3c8c0, text: 0x7d1a15 },
  offline: { background: 0xebeae5, text: 0x454856 },
  snooze: { background: 0xe6e4f7, text: 0x3a3380 },
  foot: { top: 0xe2e2e8, bottom: 0xc6c7d1, rule: 0xa9abb8, disabledText: 0x8b8d9b },
  button: {
    normal: { border: 0x8f92a3, top: 0xffffff, bottom: 0xe6e6ec },
    hovered: { border: 0x2557b8, top: 0xf3f7fe, bottom: 0xd5e1f7 },
    pressed: { border: 0x2557b8, top: 0xb3c7ec, bottom: 0xcddbf5 },
    disabled: { border: 0xb4b6c2, top: 0xe4e4ea, bottom: 0xd9dae1 },
  },
};

export type Colors = typeof LIGHT;

const DARK: Colors = {
  border: 0x08090c,
  background: 0x24262f,
  rule: 0x363945,
  text: 0xf0f1f5,
  softText: 0xc3c6d2,
  faintText: 0x969aab,
  grey: 0x6d7182,
  blue: 0x3b70d6,
  blueText: 0x86b0ff,
  red: 0xd9463e,
  star: 0xf5c044,
  pill: 0x3b3e4b,
  row: { normal: 0x24262f, hovered: 0x2f3a54, pressed: 0x38496f },
  important: { normal: 0x3d3726, hovered: 0x4d442a, pressed: 0x5d512d },
  notice: { normal: 0x472729, hovered: 0x572d2e, pressed: 0x683333, text: 0xffcfc9 },
  offline: { background: 0x32343e, text: 0xc3c6d2 },
  snooze: { background: 0x353157, text: 0xd6d2ff },
  foot: { top: 0x30323e, bottom: 0x1f2029, rule: 0x444858, disabledText: 0x737787 },
  button: {
    normal: { border: 0x121319, top: 0x4d5163, bottom: 0x3b3e4d },
    hovered: { border: 0x86b0ff, top: 0x4c5c85, bottom: 0x3a486b },
    pressed: { border: 0x86b0ff, top: 0x2c3857, bottom: 0x38496f },
    disabled: { border: 0x1a1b22, top: 0x31333f, bottom: 0x2b2d38 },
  },
};

export const COLORS = { Light: LIGHT, Dark: DARK };
export const WHITE = 0xffffff;
