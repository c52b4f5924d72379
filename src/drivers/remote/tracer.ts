import { trace } from '../../common/trace.js';
import { quoteServer, type Secret } from './secret.js';
import type { Server } from './server.js';

/** Prints a line that was sent (>) or received (<). The caller leaves out mail text and logins. */
export type Tracer = (direction: '>' | '<', line: string) => void;

const LONGEST_LINE = 1000;
let connections = 0;

/** Undefined without `--trace`. */
export function createTracer({ protocol, host, port }: Server, secret: Secret): Tracer | undefined {
  const { print } = trace;
  if (!print) return undefined;
  const name = `${protocol} ${++connections}`;
  print(`${name} connected to ${host} port ${port}`);
  return (direction, line) => print(`${name} ${direction} ${quoteServer(line, secret, LONGEST_LINE)}`);
}
