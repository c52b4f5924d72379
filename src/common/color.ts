/** 0xRRGGBB, or a name that only the X server can resolve. */
export type Color = number | string;

/** Follows "expected" in an error message. */
export const COLOR_FORMS = 'a colour: a name, #RRGGBB, rgb:R/G/B or rgbi:R/G/B';

const pack = (channels: number[]) => channels.reduce((rgb, channel) => (rgb << 8) | channel, 0);

/** Reads each way that X has of writing a colour; undefined if `text` is none of them. */
export function parseColor(text: string): Color | undefined {
  const spec = text.trim().toLowerCase();
  if (/^#([0-9a-f]{3}){1,4}$/.test(spec)) {
    const digits = (spec.length - 1) / 3;
    const channels = [0, 1, 2].map((index) => spec.slice(1 + index * digits, 1 + (index + 1) * digits));
    // In X these digits are the high bits: #FFF is #F0F0F0.
    return pack(channels.map((channel) => parseInt(channel.padEnd(2, '0').slice(0, 2), 16)));
  }
  if (/^rgb:[0-9a-f]{1,4}(\/[0-9a-f]{1,4}){2}$/.test(spec)) {
    const channels = spec.slice('rgb:'.length).split('/');
    return pack(
      channels.map((channel) => Math.round((parseInt(channel, 16) * 255) / (16 ** channel.length - 1))),
    );
  }
  if (/^rgbi:[\d.e+-]+(\/[\d.e+-]+){2}$/.test(spec)) {
    const channels = spec.slice('rgbi:'.length).split('/').map(Number);
    if (!channels.every((channel) => channel >= 0 && channel <= 1)) return undefined;
    return pack(channels.map((channel) => Math.round(channel * 255)));
  }
  return /^[a-z][a-z0-9 ]{0,63}$/.test(spec) ? spec : undefined;
}
