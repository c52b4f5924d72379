// The entry point of dist/borrow.cjs. It prints one account's secret as JSON, and ends.
import { askForSecret } from './account-services.js';
import type { Lender } from './borrowed-secret.js';

const [lender, id = '', prompting] = process.argv.slice(2);
void askForSecret(lender as Lender, id, prompting === 'prompt').then((answer) =>
  process.stdout.write(JSON.stringify(answer)),
);
