// Moved. This file goes once nothing imports it.
export { drawOverlay } from './overlay.js';
