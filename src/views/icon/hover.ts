// Moved. This file goes once nothing imports it.
export { Hover } from '../panel/hover.js';
