// Moved. This file goes once nothing imports it.
export { Clicks, LEFT, MIDDLE } from '../view.js';
