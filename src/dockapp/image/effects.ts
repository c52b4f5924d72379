// Makes images from ASCII art and from other images: tinted, scaled or centred. No source is changed.
import { Image, opaque } from './image.js';

/** Turns ASCII art into an image, one pixel per character. A character that `palette` lacks is transparent. */
export function imageFromArt(rows: string[], palette: Partial<Record<string, number>>): Image {
  const image = new Image(Math.max(...rows.map((row) => row.length)), rows.length);
  rows.forEach((row, y) => {
    for (let x = 0; x < row.length; x++) {
      const color = palette[row.charAt(x)];
      if (color !== undefined) image.pixels[y * image.width + x] = opaque(color);
    }
  });
  return image;
}

export function tinted(source: Image, color: number): Image {
  const image = new Image(source.width, source.height);
  image.pixels.set(source.pixels.map((pixel) => pixel && opaque(color)));
  return image;
}

/** The mean colour of a rectangle with fractional edges. Its alpha is the share of the rectangle that is opaque. */
function meanOf({ pixels, width }: Image, left: number, top: number, right: number, bottom: number): number {
  let red = 0,
    green = 0,
    blue = 0,
    coverage = 0;
  for (let y = Math.floor(top); y < bottom; y++) {
    for (let x = Math.floor(left); x < right; x++) {
      const pixel = pixels[y * width + x];
      if (!pixel) continue;
      const weight =
        (Math.min(x + 1, right) - Math.max(x, left)) * (Math.min(y + 1, bottom) - Math.max(y, top));
      red += ((pixel >> 16) & 0xff) * weight;
      green += ((pixel >> 8) & 0xff) * weight;
      blue += (pixel & 0xff) * weight;
      coverage += weight;
    }
  }
  const alpha = Math.round((255 * coverage) / ((right - left) * (bottom - top)));
  if (alpha === 0) return 0;
  return (
    (alpha << 24) |
    (Math.round(red / coverage) << 16) |
    (Math.round(green / coverage) << 8) |
    Math.round(blue / coverage)
  );
}

/**
 * Scales with a box filter, which is crisp at whole factors and smooth at others. Unlike other images, the
 * result has partial alpha in each pixel's top byte. X cannot blend, so pass it through `hardEdged` for a window.
 */
export function softlyScaled(source: Image, factor: number): Image {
  if (factor === 1) return source;
  const side = (length: number) => Math.max(1, Math.round(length * factor));
  const image = new Image(side(source.width), side(source.height));
  const [stepX, stepY] = [source.width / image.width, source.height / image.height];
  for (let y = 0; y < image.height; y++) {
    const [top, bottom] = [y * stepY, Math.min((y + 1) * stepY, source.height)];
    for (let x = 0; x < image.width; x++) {
      const right = Math.min((x + 1) * stepX, source.width);
      image.pixels[y * image.width + x] = meanOf(source, x * stepX, top, right, bottom);
    }
  }
  return image;
}

/** Thresholds alpha: a pixel that is at least half opaque becomes opaque, and any other transparent. */
export function hardEdged(source: Image): Image {
  const image = new Image(source.width, source.height);
  image.pixels.set(source.pixels.map((pixel) => (pixel >>> 31 ? opaque(pixel) : 0)));
  return image;
}

export function scaled(source: Image, factor: number): Image {
  return factor === 1 ? source : hardEdged(softlyScaled(source, factor));
}

/** Twice the size, with diagonal edges smoothed by the Scale2x rule. It suits art of few colours, such as text. */
export function doubled(source: Image): Image {
  const { width, height, pixels } = source;
  const image = new Image(2 * width, 2 * height);
  for (let y = 0; y < height; y++) {
    for (let x = 0, index = y * width; x < width; x++, index++) {
      const pixel = pixels[index] ?? 0;
      const up = pixels[index - width] ?? 0;
      const down = pixels[index + width] ?? 0;
      const left = x > 0 ? (pixels[index - 1] ?? 0) : 0;
      const right = x < width - 1 ? (pixels[index + 1] ?? 0) : 0;
      const isOnEdge = up !== down && left !== right;
      const corner = 2 * (y * image.width + x);
      image.pixels[corner] = isOnEdge && up === left ? up : pixel;
      image.pixels[corner + 1] = isOnEdge && up === right ? up : pixel;
      image.pixels[corner + image.width] = isOnEdge && down === left ? down : pixel;
      image.pixels[corner + image.width + 1] = isOnEdge && down === right ? down : pixel;
    }
  }
  return image;
}

export function centered(source: Image, width: number, height: number): Image {
  if (source.width === width && source.height === height) return source;
  const image = new Image(width, height);
  image.copy(source, (width - source.width) >> 1, (height - source.height) >> 1);
  return image;
}
