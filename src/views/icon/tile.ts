// Moved. This file goes once nothing imports it.
export { sideOf, TILE } from '../../dockapp/geometry.js';
export { fitToWindow } from './animations.js';
export { fitOverlay as fitLettering } from './overlay.js';
