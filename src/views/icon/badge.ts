import { imageFromArt } from '../../dockapp/effects.js';

const LARGE = [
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

const SMALL = [
  '    ###    ',
  '   #+oo#   ',
  '   #+#o#   ',
  '  #+o#oo#  ',
  '  #+o#oo#  ',
  ' #+oo#ooo# ',
  ' #+oooooo# ',
  '#+ooo#oooo#',
  '#---------#',
  ' ######### ',
];

const PALETTE = { '#': 0x1a1000, '+': 0xfff3a0, o: 0xffd400, '-': 0xd88a00 };

export const largeBadge = () => imageFromArt(LARGE, PALETTE);
export const smallBadge = () => imageFromArt(SMALL, PALETTE);
