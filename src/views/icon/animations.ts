import { causeOf } from '../../common/errors.js';
import type { Appearance, MailState } from '../../config/settings.js';

export type Animations<Frame> = Record<MailState, { delayMs: number; frames: Frame[] }>;

/** For each state, the first choice of animation whose frames all load. Each file is loaded, and warned of, once. */
export async function loadAnimations<Frame>(
  choices: Appearance['animations'],
  load: (path: string) => Promise<Frame>,
  warn: (message: string) => void,
): Promise<Animations<Frame>> {
  const loaded = new Map<string, Frame | undefined>();
  const loadOnce = async (path: string) => {
    if (loaded.has(path)) return loaded.get(path);
    const frame = await load(path).catch((error: unknown) => {
      warn(`${causeOf(error)}; using the theme's animation instead`);
      return undefined;
    });
    loaded.set(path, frame);
    return frame;
  };
  const loadState = async (state: MailState) => {
    for (const { delayMs, frames: paths } of choices[state]) {
      const frames: (Frame | undefined)[] = [];
      for (const path of paths) frames.push(await loadOnce(path));
      if (frames.every((frame) => frame !== undefined)) return { delayMs, frames };
    }
    return { delayMs: 0, frames: [] };
  };
  return { empty: await loadState('empty'), old: await loadState('old'), new: await loadState('new') };
}
