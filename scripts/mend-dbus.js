// An esbuild plugin. dbus-next writes the tray's picture byte by byte, with several objects for each, which takes
// 0.3 s of CPU for every arrival. This has it copy a Buffer whole.
import { readFileSync } from 'node:fs';

const BYTE_LOOP = 'for (let i = 0; i < data.length; ++i) { write(arrPut, ele.child[0], data[i], fds); }';
const COPY_BYTES =
  "if (ele.child[0].type === 'y' && Buffer.isBuffer(data)) { arrPut.put(data); arrPut._offset += data.length; }";

export const mendDbus = {
  name: 'mend-dbus',
  setup({ onLoad }) {
    onLoad({ filter: /dbus-next.lib.marshall\.js$/ }, ({ path }) => {
      const source = readFileSync(path, 'utf8');
      if (!source.includes(BYTE_LOOP))
        throw new Error(`${path} has changed; see whether it still needs mending`);
      return { contents: source.replace(BYTE_LOOP, `${COPY_BYTES} else ${BYTE_LOOP}`) };
    });
  },
};
