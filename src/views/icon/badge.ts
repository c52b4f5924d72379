import { imageFromArt } from '../../dockapp/effects.js';
import type { Image } from '../../dockapp/image.js';

const ROWS = [
  '       ###       ',
  '      #+oo#      ',
  '      #+oo#      ',
  '     #+oooo#     ',
  '     #+###o#     ',
  '    #+o###oo#    ',
  '    #+o###oo#    ',
  '   #+oo###ooo#   ',
  '   #+oo###ooo#   ',
  '  #+oooo#ooooo#  ',
  '  #+oooooooooo#  ',
  ' #+oooo###ooooo# ',
  ' #+oooo###ooooo# ',
  '#+oooooooooooooo#',
  '#---------------#',
  ' ############### ',
];

export function warningBadge(): Image {
  return imageFromArt(ROWS, { '#': 0x1a1000, '+': 0xfff3a0, o: 0xffd400, '-': 0xd88a00 });
}
