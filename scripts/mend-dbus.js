// An esbuild plugin that makes dbus-next light enough for a tray icon that runs for months.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';

/**
 * Stands in for the library's buffer builder. That one makes twenty closures for each array in a message, and V8
 * keeps those, with all the bytes that they hold, until its next full collection.
 */
class Put {
  parts = [];

  put(bytes) {
    this.parts.push(bytes);
    return this;
  }

  word8(value) {
    return this.put(Uint8Array.of(value));
  }

  word16le(value) {
    return this.put(Uint8Array.of(value, value >> 8));
  }

  word32le(value) {
    return this.put(Uint8Array.of(value, value >> 8, value >> 16, value >> 24));
  }

  buffer() {
    return Buffer.concat(this.parts);
  }
}

const BYTE_LOOP = 'for (let i = 0; i < data.length; ++i) { write(arrPut, ele.child[0], data[i], fds); }';
const COPY_BYTES =
  "if (ele.child[0].type === 'y' && Buffer.isBuffer(data)) { arrPut.put(data); arrPut._offset += data.length; }";

/** Loads a module at its first use. These serve 64-bit numbers, XML and a kind of login, which a tray seldom needs. */
const onDemand = (name) => [
  `require('${name}')`,
  `new Proxy(function () {}, {
    get: (_, key) => require('${name}')[key],
    construct: (_, args) => new (require('${name}'))(...args),
  })`,
];

/** By file, each text and its replacement. */
const MENDS = {
  'marshall.js': [
    ["const put = require('@nornagon/put');", `${Put}; const put = () => new Put(); const marshallers = {};`],
    // It would write a picture byte by byte, with several objects for each.
    [BYTE_LOOP, `${COPY_BYTES} else ${BYTE_LOOP}`],
    // A marshaller is made of closures too, so each is made once.
    [
      'Marshallers.MakeSimpleMarshaller(type)',
      '(marshallers[type] ??= Marshallers.MakeSimpleMarshaller(type))',
    ],
  ],
  'bus.js': [
    onDemand('xml2js'),
    ['this._builder = new xml2js.Builder({ headless: true });', ''],
    ['this._builder.', 'new xml2js.Builder({ headless: true }).'],
  ],
  'proxy-object.js': [onDemand('xml2js')],
  'handshake.js': [onDemand('crypto')],
  'marshallers.js': [onDemand('jsbi'), onDemand('long')],
  'dbus-buffer.js': [onDemand('jsbi'), onDemand('long')],
};

export const mendDbus = {
  name: 'mend-dbus',
  setup({ onLoad }) {
    onLoad({ filter: /dbus-next.lib.*\.js$/ }, ({ path }) => {
      let contents = readFileSync(path, 'utf8');
      for (const [text, replacement] of MENDS[basename(path)] ?? []) {
        if (!contents.includes(text))
          throw new Error(`${path} has changed; see whether it still needs mending`);
        contents = contents.replace(text, () => replacement);
      }
      return { contents };
    });
  },
};
