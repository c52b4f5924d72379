// Finds a host's addresses, in a child process. The system's look-up blocks a thread and cannot be cancelled, and Node
// has two threads for it. In this process, a silent name server would hold up every other name, and the exit too.
import type { LookupAddress } from 'node:dns';
import { nodePath } from '../../system/program-files.js';
import { runProgram } from '../../system/shell.js';

const PROGRAM = `require('node:dns').lookup(process.argv[1], { all: true }, (error, addresses) =>
  console.log(JSON.stringify({ error: error && { ...error, message: error.message }, addresses })))`;

interface Answer {
  error: NodeJS.ErrnoException | null;
  addresses?: LookupAddress[];
}

/** So long an answer is shared, so that the connections which an account makes in a row cost one child. */
const SHARED_MS = 5000;
const lookups = new Map<string, Promise<LookupAddress[]>>();

async function askChild(host: string): Promise<LookupAddress[]> {
  const output = await runProgram(nodePath(), ['-e', PROGRAM, '--', host], {
    label: `the look-up of ${host}`,
    // Reading extra certificates slows Node's start severalfold.
    env: { NODE_EXTRA_CA_CERTS: undefined },
    capture: true,
  });
  const { error, addresses = [] } = JSON.parse(output) as Answer;
  if (error) throw Object.assign(new Error(error.message), error);
  return addresses;
}

export function lookUp(host: string): Promise<LookupAddress[]> {
  let lookup = lookups.get(host);
  if (!lookup) {
    lookups.set(host, (lookup = askChild(host)));
    const forget = () => lookups.delete(host);
    lookup.then(() => setTimeout(forget, SHARED_MS).unref(), forget);
  }
  return lookup;
}
