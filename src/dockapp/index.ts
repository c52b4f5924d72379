export { BitmapFont } from './bitmap-font.js';
export { type ButtonEvent, DockApp, type DockAppEvents, type DockAppOptions } from './dock-app.js';
export type { FontLayout } from './glyphs.js';
export { type Area, Image } from './image.js';
