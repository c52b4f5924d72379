// The entry point of dist/borrow.cjs. It prints one account's secret as JSON, and ends.
import { askForSecret } from './account-services.js';
import type { AccountService } from './borrowed-secret.js';

const [service, id = '', prompting] = process.argv.slice(2);
void askForSecret(service as AccountService, id, prompting === 'prompt').then((answer) =>
  process.stdout.write(JSON.stringify(answer)),
);
