import { execFile } from 'node:child_process';
import { errorCode, failure } from '../../common/errors.js';
import type { Weight } from './pen.js';

export interface Face {
  file: string;
  family: string;
  /** It is not the first in a collection, and so cannot be had by its file's name. */
  isBuried: boolean;
  hasColor: boolean;
  has(codePoint: number): boolean;
}

const FIELDS = '%{outline}\t%{color}\t%{index}\t%{family[0]}\t%{charset}\t%{file}\n';
const LIST_BYTES = 16 * 1024 * 1024;
/** The rest of an index numbers the styles of a variable font. */
const FACE_BITS = 0xffff;
const EMOJI = /\p{Extended_Pictographic}|\p{Regional_Indicator}|\u20e3/u;
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;

function parseFace(line: string): Face[] {
  const [outline, color, index, family = '', charset = '', file] = line.split('\t');
  if (!file || (outline !== 'True' && color !== 'True')) return [];
  let ranges: number[][] | undefined;
  const has = (codePoint: number) => {
    ranges ??= charset.split(' ').map((range) => range.split('-').map((hex) => parseInt(hex, 16)));
    return ranges.some(([first = NaN, last = first]) => codePoint >= first && codePoint <= last);
  };
  return [{ file, family, isBuried: (Number(index) & FACE_BITS) > 0, hasColor: color === 'True', has }];
}

function sortedFaces(pattern: string): Promise<Face[]> {
  return new Promise((resolve, reject) => {
    const args = ['--sort', '--format', FIELDS, '--', pattern];
    execFile('fc-match', args, { maxBuffer: LIST_BYTES }, (error, stdout) => {
      if (!error) resolve(stdout.split('\n').flatMap(parseFace));
      else if (errorCode(error) === 'ENOENT') reject(failure('cannot run fc-match, of fontconfig', error));
      else reject(new Error(`fc-match cannot look up the font "${pattern}"`));
    });
  });
}

/** Many set-ups put an emoji font first, and its digits and spaces are not meant for text. */
const colorLast = (faces: Face[]) => faces.toSorted((a, b) => Number(a.hasColor) - Number(b.hasColor));

/** The system's fonts, in the order in which fontconfig would try them for a pattern. */
export class Fonts {
  private constructor(private readonly faces: Record<Weight, Face[]>) {}

  static async find(pattern: string): Promise<Fonts> {
    const upright = pattern.replace(/:(style|weight)=[^:]*/g, '');
    const [regular, bold] = await Promise.all([sortedFaces(pattern), sortedFaces(`${upright}:bold`)]);
    return new Fonts({ regular: colorLast(regular), bold: colorLast(bold) });
  }

  /** The faces that `text` needs, in that order. `isSound` is asked only of those that would be used. */
  choose(text: string, weight: Weight, isSound: (face: Face) => boolean): Face[] {
    const faces = this.faces[weight];
    const first = (isWanted: (face: Face) => boolean) =>
      faces.find((face) => isWanted(face) && isSound(face));
    const main = first(() => true);
    if (!main) throw new Error('fontconfig knows no font that can be read');
    const chosen = new Set<Face | undefined>([main]);
    for (const character of new Set(text.replace(INVISIBLE, ''))) {
      const codePoint = character.codePointAt(0) ?? 0;
      chosen.add(first((face) => face.has(codePoint)));
      if (EMOJI.test(character)) chosen.add(first((face) => face.hasColor && face.has(codePoint)));
    }
    return faces.filter((face) => chosen.has(face));
  }
}
