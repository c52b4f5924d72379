// Moved. This file goes once nothing imports it.
export { digitFont as figureFont } from '../../dockapp/bitmap-font.js';
export { displayColor, type OverlayStyle as Lettering } from './overlay.js';
