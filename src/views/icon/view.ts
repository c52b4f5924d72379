// Moved. This file goes once nothing imports it.
export type { View, ViewListener } from '../view.js';
