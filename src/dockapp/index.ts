// What `wmmail/dockapp` publishes. Other programs use these names, so they must not change.

export { BitmapFont, type FontLayout } from './fonts/bitmap-font.js';
export { type ButtonEvent, DockApp, type DockAppEvents, type DockAppOptions } from './dock-app.js';
export type { Area } from './geometry.js';
export { Image } from './image/image.js';
