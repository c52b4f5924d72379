// The question on folders: the inbox alone, all folders, or all with only the inbox alerting and counting.
import type { FolderChoice, FolderTree } from '../discover/folder-tree.js';
import { choose, tell } from './ask.js';

const CHOICES = [
  { value: 'only the inbox alerts', label: 'All folders, but only the inbox alerts and counts' },
  { value: 'all', label: 'All folders alert and count' },
  { value: 'inbox', label: 'Only the inbox' },
] as const;
const ONE_BY_ONE = { value: 'each', label: 'Let me choose for each' } as const;

const hasOtherFolders = ({ count, inboxes }: FolderTree) => count > Math.max(inboxes.length, 1);

const questionOn = (trees: FolderTree[]) =>
  `Which folders of ${trees.map(({ entry }) => entry.Name).join(', ')}?`;

/** One question serves all the trees that have an inbox and other folders, unless the user wants otherwise. */
export async function askFolders(trees: FolderTree[]): Promise<Map<FolderTree, FolderChoice>> {
  const choices = new Map<FolderTree, FolderChoice>();
  const withInbox = trees.filter((tree) => hasOtherFolders(tree) && tree.inboxes.length > 0);
  const counts = withInbox.map(({ entry, count }) => `${entry.Name} has ${count} folders`).join(', ');
  if (counts) tell.note(`${counts}. Trash, junk, sent mail, drafts and archives are left out.`);
  const forAll =
    withInbox.length > 1 ? await choose(questionOn(withInbox), [...CHOICES, ONE_BY_ONE]) : 'each';
  for (const tree of withInbox)
    choices.set(tree, forAll === 'each' ? await choose(questionOn([tree]), [...CHOICES]) : forAll);

  // The inbox of these lies elsewhere, or is watched already.
  for (const tree of trees.filter((each) => hasOtherFolders(each) && !choices.has(each))) {
    const choice = await choose(`Should the folders of ${tree.entry.Name} alert and count?`, [
      { value: 'all', label: 'Yes' },
      { value: 'only the inbox alerts', label: 'No, only list them' },
    ]);
    choices.set(tree, choice);
  }
  return choices;
}
