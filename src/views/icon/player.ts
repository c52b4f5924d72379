// Moved. This file goes once nothing imports it.
export { Player } from './animations.js';
