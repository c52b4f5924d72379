// Loaded into the program: fails as the kernel does when inotify watches have run out, for paths that say so.
const fs = require('node:fs');

const { watch } = fs;
fs.watch = (path, ...rest) => {
  if (!path.includes('unwatchable')) return watch(path, ...rest);
  throw Object.assign(new Error('ENOSPC: System limit for number of file watchers reached'), {
    code: 'ENOSPC',
  });
};
