import { createRequire } from 'node:module';
import type { X11 } from 'x11';

// `import` would run every getter of the package to list its exports, and load a whole X server with them.
export const x11 = createRequire(import.meta.url)('x11') as X11;
