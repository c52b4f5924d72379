// What Linux's /proc tells about another copy, without waking it. Other systems tell nothing.
import { existsSync, readFileSync } from 'node:fs';

function readProcessFile(pid: number, name: string): string | undefined {
  try {
    // A copy in a container has another numbering of processes, so its number may be another program's here.
    const isCopy = readFileSync(`/proc/${pid}/comm`, 'utf8') === 'WMMail\n';
    return isCopy ? readFileSync(`/proc/${pid}/${name}`, 'utf8') : undefined;
  } catch {
    return undefined;
  }
}

/** True if the copy is asleep in its event loop, and so is neither stopped, nor stuck, nor spinning. */
export function isWaitingForEvents(pid: number): boolean {
  return /ep_poll|epoll/.test(readProcessFile(pid, 'wchan') ?? '');
}

/** False once it has ended, even if its parent has not noticed yet. Without /proc, any process counts as a copy. */
export function isCopyRunning(pid: number): boolean {
  if (existsSync('/proc/self/comm')) return /^State:\s+[^ZX\s]/m.test(readProcessFile(pid, 'status') ?? '');
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** An environment may hold secrets, which is why it is read here and never sent over the socket. */
export function readEnvironment(pid: number): NodeJS.ProcessEnv | undefined {
  const text = readProcessFile(pid, 'environ');
  if (!text) return undefined;
  const variables: NodeJS.ProcessEnv = {};
  for (const line of text.split('\0')) {
    const nameEnd = line.indexOf('=');
    if (nameEnd > 0) variables[line.slice(0, nameEnd)] = line.slice(nameEnd + 1);
  }
  return variables;
}
