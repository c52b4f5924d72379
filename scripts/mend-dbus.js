import { readFileSync } from 'node:fs';

const LOOP = 'for (let i = 0; i < data.length; ++i) { write(arrPut, ele.child[0], data[i], fds); }';
const SHORTCUT =
  "if (ele.child[0].type === 'y' && Buffer.isBuffer(data)) { arrPut.put(data); arrPut._offset += data.length; } else ";

/**
 * An esbuild plugin. dbus-next writes an array of bytes one by one, with several objects for each, so that
 * the tray's pictures would swell the heap for good. This makes it copy them whole.
 */
export const mendDbus = {
  name: 'mend-dbus',
  setup({ onLoad }) {
    onLoad({ filter: /dbus-next.lib.marshall\.js$/ }, ({ path }) => {
      const source = readFileSync(path, 'utf8');
      if (!source.includes(LOOP)) throw new Error(`${path} has changed; see whether it still needs mending`);
      return { contents: source.replace(LOOP, SHORTCUT + LOOP) };
    });
  },
};
