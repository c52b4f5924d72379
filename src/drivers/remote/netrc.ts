interface Entry {
  /** Absent for the `default` entry. */
  machine?: string;
  login?: string;
  password?: string;
}

function parseEntries(text: string): Entry[] {
  const token = /"((?:[^"\\\n]|\\.){0,4096})"|\S+/g;
  const next = () => {
    const match = token.exec(text);
    if (!match) token.lastIndex = text.length;
    return match?.[1]?.replace(/\\(.)/g, '$1') ?? match?.[0];
  };
  const skipTo = (end: string) => {
    const found = text.indexOf(end, token.lastIndex);
    token.lastIndex = found < 0 ? text.length : found;
  };

  const entries: Entry[] = [];
  for (let word; (word = next()?.toLowerCase()) !== undefined;) {
    const entry = entries.at(-1) ?? {};
    if (word.startsWith('#')) skipTo('\n');
    else if (word === 'macdef') skipTo('\n\n');
    else if (word === 'machine') entries.push({ machine: next()?.toLowerCase() ?? '' });
    else if (word === 'default') entries.push({});
    else if (word === 'login' || word === 'user') entry.login = next();
    else if (word === 'password' || word === 'passwd') entry.password = next();
    else if (word === 'account' || word === 'port') next();
  }
  return entries.filter((entry) => entry.password);
}

export function findNetrcPassword(text: string, host: string, user: string): string | undefined {
  const entries = parseEntries(text);
  const forHost = entries.filter((entry) => entry.machine === host.toLowerCase());
  const entry =
    forHost.find(({ login }) => login === user) ??
    forHost.find(({ login }) => login === undefined) ??
    entries.find(({ machine, login }) => machine === undefined && login === user);
  return entry?.password;
}
